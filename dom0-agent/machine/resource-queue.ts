interface Claim {
  addresses: string[];
  memory: number;
  isAdmitted: boolean;
  hasDevices: boolean;
  /** It was running with its devices and will be left so: there is no use in waiting for it. */
  keepsDevices: boolean;
  /** It will be left running with its devices, once it has them. Of two such qubes, only the first can be. */
  endsWithDevices?: boolean;
}

/**
 * Shares the host among the qubes of one run. A qube is admitted while there is a slot and memory for it,
 * and takes all its devices at once. Only an admitted qube holds devices, so none waits for ever.
 */
export class ResourceQueue {
  readonly #claims = new Map<string, Claim>();
  readonly #stop: AbortSignal;
  #waiting: (() => void)[] = [];
  slots = 1;
  /** In MiB. */
  memory = Number.POSITIVE_INFINITY;

  constructor(stop: AbortSignal) {
    this.#stop = stop;
    stop.addEventListener("abort", () => this.#wake());
  }

  enter(qube: string, claim: Claim): void {
    this.#claims.set(qube, claim);
  }

  leave(qube: string): void {
    this.#claims.delete(qube);
    this.#wake();
  }

  /** The other qubes of this run that take turns with it. */
  qubesTakingTurns(qube: string): string[] {
    return this.#sharers(qube).flatMap(({ qube, claim }) => (claim.keepsDevices ? [] : [qube]));
  }

  /** Also while that qube restarts, when the GPU only looks free. */
  qubeKeepingDevice(qube: string): { qube: string; address: string } | undefined {
    const own = this.#claims.get(qube);
    const order = [...this.#claims.keys()];
    const isAhead = ({ qube: other, claim }: { qube: string; claim: Claim }) =>
      own?.endsWithDevices && !own.hasDevices && claim.endsWithDevices && order.indexOf(other) < order.indexOf(qube);
    return this.#sharers(qube).find((sharer) => sharer.claim.keepsDevices || isAhead(sharer));
  }

  /** Whether the qube may start now, with or without its devices. */
  hasTurn(qube: string, withDevices: boolean): boolean {
    const claim = this.#claims.get(qube);
    return !claim || (claim.isAdmitted && (claim.hasDevices || !withDevices));
  }

  admit(qube: string, onWait: (what: string) => void): Promise<void> {
    return this.#take(qube, "isAdmitted", onWait, ({ memory }) => {
      const admitted = [...this.#claims.values()].filter(({ isAdmitted }) => isAdmitted);
      if (admitted.length >= this.slots) return "a free slot";
      const inUse = admitted.reduce((sum, claim) => sum + claim.memory, 0);
      return admitted.length > 0 && inUse + memory > this.memory ? "free memory" : undefined;
    });
  }

  takeDevices(qube: string, onWait: (what: string) => void): Promise<void> {
    return this.#take(qube, "hasDevices", onWait, () => {
      const holder = this.qubesTakingTurns(qube).find((rival) => this.#claims.get(rival)?.hasDevices);
      return holder && `${holder} to be done with the GPU`;
    });
  }

  /** Returns early, with nothing taken, when the run is asked to stop. */
  async #take(
    qube: string,
    what: "isAdmitted" | "hasDevices",
    onWait: (what: string) => void,
    obstacle: (claim: Claim) => string | undefined,
  ): Promise<void> {
    const claim = this.#claims.get(qube);
    while (claim && !claim[what] && !this.#stop.aborted) {
      const awaited = obstacle(claim);
      claim[what] = !awaited;
      if (!awaited) return;
      onWait(awaited);
      await new Promise<void>((resolve) => this.#waiting.push(resolve));
    }
  }

  #sharers(asker: string) {
    const wanted = this.#claims.get(asker)?.addresses ?? [];
    return [...this.#claims].flatMap(([qube, claim]) => {
      const address = claim.addresses.find((one) => wanted.includes(one));
      return qube !== asker && address ? [{ qube, address, claim }] : [];
    });
  }

  #wake(): void {
    const waiting = this.#waiting;
    this.#waiting = [];
    for (const resolve of waiting) resolve();
  }
}
