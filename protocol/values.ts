/** The small values that messages are made of. */
import * as z from "zod/mini";
import { LIMITS } from "./limits.ts";

const matching = (pattern: RegExp) => z.string().check(z.regex(pattern));

export const listOf = <Item extends z.ZodMiniType>(item: Item, most: number) => z.array(item).check(z.maxLength(most));

/** Free text. dom0 shows it only after removing control characters, and never as advice. */
export const text = z.string().check(z.maxLength(LIMITS.textLength));
export const evidence = listOf(text, LIMITS.evidenceLines);
export const amount = z.number().check(z.gte(0), z.lte(Number.MAX_SAFE_INTEGER));

/** A driver or CUDA version, such as 550.163.01. */
export const version = matching(/^\d{1,5}(\.\d{1,5}){0,3}$/);
export const kernelRelease = matching(/^\d[\w.+~-]{0,99}$/);
/** Starts with a letter or digit and does not end in "-", so apt and dnf read it as neither option nor removal. */
export const packageName = matching(/^[A-Za-z0-9]([\w.+:~=-]{0,126}[\w+])?$/);
export const pciId = matching(/^[0-9a-f]{4}:[0-9a-f]{4}$/);
/** As in 01:00.0, with a domain in front only where that is not 0000. */
export const pciAddress = matching(/^([0-9a-f]{4,8}:)?[0-9a-f]{2}:[0-9a-f]{2}\.[0-7]$/);
export const absolutePath = z.string().check(z.maxLength(1024), z.regex(/^(\/(?!\.\.?(\/|$))[^/\p{Cc}]+)+$/u));
export const accountName = matching(/^[a-z_][a-z0-9_-]{0,31}$/);
export const fileMode = matching(/^[0-7]{3,4}$/);
export const sha256 = matching(/^[0-9a-f]{64}$/);
export const word = matching(/^[\w.-]{1,64}$/);

export const flavour = z.enum(["open", "proprietary"]);
export type Flavour = z.infer<typeof flavour>;

export const engine = z.enum(["docker", "podman"]);
export type Engine = z.infer<typeof engine>;

export const nothing = z.strictObject({});
