import type { Run } from "./command.ts";
import type { CommandName } from "./commands.ts";

export function loadCommand(name: CommandName): Promise<{ run: Run }> {
  return import(`./commands/${name}.ts`);
}
