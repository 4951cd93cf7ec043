import fc from "fast-check";
import { expect, test } from "vitest";
import { UnfitWord, writePolicy } from "../../rpc-policy/write.ts";
import { parsePolicy } from "../../simulator/policy/parse.ts";

const odd = fc.constantFrom(" ", "\n", "\r", "\t", "*", "@anyvm", "#", "!include x", "=", "+", ".", "é", "\u2028");
const word = fc.oneof(
  { weight: 4, arbitrary: fc.stringMatching(/^[a-z][a-z0-9-]{0,8}$/) },
  fc.array(fc.oneof(odd, fc.constant("a")), { maxLength: 3 }).map((parts) => parts.join("")),
);

test("a word is refused, or is one field of one rule", () => {
  fc.assert(
    fc.property(word, word, word, word, (caller, target, argument, comment) => {
      fc.pre(argument !== "*");
      let text: string;
      try {
        text = writePolicy([comment], [{ comment, caller, target, grants: [["admin.vm.tag.Set", [argument]]] }]);
      } catch (error) {
        return void expect(error).toBeInstanceOf(UnfitWord);
      }
      expect(parsePolicy(["30.policy"], () => text).rules).toMatchObject([
        { source: caller, target, argument: `+${argument}` },
      ]);
      expect(`${caller} ${target}`).not.toMatch(/[@*]/);
    }),
  );
});
