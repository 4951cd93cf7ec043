/**
 * Runs the built command with its calls passed through the test, which can so act in the middle of the run.
 *
 *   const { exitCode, json } = await intercepted(sim, ["apply", "-c", config, "--json"], {
 *     after: atNth(/^vm.Shutdown\S* lab/, 2, () => owner.start("lab")),
 *   });
 *
 * `before` and `after` get each call, and the running command. In `after`, the call has been answered and the command
 * has not heard that yet. A call's `text` is "vm.property.Set+memory lab 4000", or "guest.run+install lab" for a request
 * to the agent; `after` gets that at the agent's first word on it. Only `before` gets "guest.shell lab".
 * Calls take turns, so none slips past a hook at work.
 */
import { connect } from "node:net";
import { dirname, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { execa } from "execa";
import { environment } from "../../../simulator/cli/environment.ts";
import { openDoor } from "../../../simulator/link/door.ts";
import { CHANNEL, frames, sendBytes } from "../../../simulator/link/frames.ts";
import { quoted, writeScript } from "../../../simulator/link/script.ts";
import { isChanging, readRequest } from "../../../simulator/qubesd/wire.ts";
import { SIM } from "../sim.ts";

/** QVM_GPU_TEST_COMMAND names another build's dist/qvm-gpu.cjs. */
const COMMAND = process.env.QVM_GPU_TEST_COMMAND || join(dirname(SIM), "../qvm-gpu.cjs");

/** A hook that acts at the Nth call whose text matches. Its `hasActed` tells whether that call came. */
export function atNth(pattern, nth, act) {
  let seen = 0;
  async function hook(call, command) {
    if (!pattern.test(call.text) || ++seen !== nth) return;
    hook.hasActed = true;
    await act(command, call);
  }
  hook.hasActed = false;
  return hook;
}

/** `flags` are the simulator's. `started` gets the command: its `kill(signal = "SIGKILL")`, and execa's `process`. */
export async function intercepted(
  sim,
  args,
  { flags = [], started = undefined, before = undefined, after = undefined } = {},
) {
  const session = await sim.hold(flags);
  const { folder, env } = session.places;
  const [qubesd, relay, client] = ["passed-qubesd.sock", "passed-relay.sock", "passed-client"].map((name) =>
    join(folder, name),
  );
  writeScript(client, `exec ${quoted(process.execPath, join(dirname(SIM), "relay.cjs"), relay)} qrexec-client "$@"`);

  let [turn, isOver, failure] = [Promise.resolve(), false, undefined];
  const command = {
    process: undefined,
    kill(signal = "SIGKILL") {
      isOver ||= signal === "SIGKILL";
      command.process.kill(signal);
    },
  };
  const inTurn = (work) => {
    turn = turn
      .then(() => isOver || work())
      .catch((error) => {
        failure ??= error;
        command.kill();
      });
    return turn;
  };
  /** False if the command is dead, so that what it sent goes no further. */
  const tell = async (when, call) => {
    await { before, after }[when]?.(call, command);
    return !isOver;
  };
  const doors = [
    await openDoor(qubesd, (socket) => passAdminCall(socket, env.QVM_GPU_QUBESD_SOCKET, inTurn, tell)),
    await openDoor(relay, (socket) => passGuestCall(socket, join(folder, "relay.sock"), inTurn, tell)),
  ];
  try {
    command.process = execa(process.execPath, [COMMAND, ...args], {
      env: {
        ...environment(session.places, COMMAND, false),
        QVM_GPU_QUBESD_SOCKET: qubesd,
        QVM_GPU_QREXEC_CLIENT: client,
      },
      reject: false,
      stdin: "ignore",
    });
    session.started(command.process.pid);
    session.struck.then(() => command.kill());
    started?.(command);
    const { exitCode = 137, stdout, stderr } = await command.process;
    await turn;
    if (failure) throw failure;
    return {
      exitCode,
      stdout,
      stderr,
      json: exitCode !== 137 && stdout.startsWith("{") && args.includes("--json") ? JSON.parse(stdout) : undefined,
    };
  } finally {
    for (const close of doors) close();
    await session.leave();
  }
}

function passAdminCall(socket, path, inTurn, tell) {
  let bytes = "";
  socket.setEncoding("latin1").on("data", (chunk) => {
    bytes += chunk;
  });
  socket.on("end", () => {
    const request = readRequest(bytes);
    if (!request) return socket.end();
    const send = () => {
      const upstream = connect(path).on("error", () => socket.destroy());
      socket.on("close", () => upstream.destroy());
      return upstream.end(bytes, "latin1");
    };
    if (request.method === "admin.Events") return send().pipe(socket);
    const { argument, payload, destination: qube } = request;
    const call = callOf(request.method.replace(/^admin\./, ""), argument, qube, payload, isChanging(request));
    inTurn(async () => {
      if (!(await tell("before", call))) return;
      const reply = await buffer(send()).catch(() => Buffer.alloc(0));
      if (await tell("after", { ...call, succeeded: reply.toString("latin1", 0, 2) === "0\0" })) socket.end(reply);
    });
  });
}

async function passGuestCall(socket, path, inTurn, tell) {
  const upstream = connect(path).on("error", () => {});
  let [qube, isToAgent, unanswered] = ["", false, undefined];
  async function passAnswers() {
    for await (const { channel, bytes } of frames(upstream)) {
      const call = unanswered;
      unanswered = undefined;
      if (call) await inTurn(() => tell("after", call));
      await sendBytes(socket, channel, bytes);
    }
    socket.end();
  }
  passAnswers();
  for await (const { channel, bytes } of frames(socket)) {
    if (channel === CHANNEL.message) {
      const argv = JSON.parse(bytes.toString());
      qube = argv[argv.indexOf("-d") + 1];
      isToAgent = / gpu\.\w+/.test(argv.at(-1));
      if (!isToAgent) await inTurn(() => tell("before", callOf("guest.shell", "", qube, "", true)));
    }
    const [, verb, name] = (isToAgent && /"verb":"(\w+)".*?"name":"([\w-]+)"/.exec(bytes.toString())) || [];
    if (!verb) await sendBytes(upstream, channel, bytes);
    else {
      const call = callOf(`guest.${verb}`, name, qube, "", verb === "make" || (verb === "run" && name !== "settle"));
      await inTurn(async () => {
        if (!(await tell("before", call))) return;
        unanswered = call;
        await sendBytes(upstream, channel, bytes);
      });
    }
  }
  upstream.destroy();
}

function callOf(method, argument, qube, payload, changes) {
  const text = `${method}${argument ? `+${argument}` : ""} ${qube} ${payload}`.trimEnd();
  return { method, argument, qube, payload, changes, text };
}
