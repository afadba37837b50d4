// A simulated process that calls the store, through the real client or by bare requests.
import { text } from 'node:stream/consumers'
import { Caller, type Channel, Client, type Platform } from '#client'
import { asError, itemAt } from '#core'
import { Random } from '#lattice'
import { Process } from '#sim'
import type { BatchAnswer } from '#store'
import { type ClientSpec, replicaName } from './case.js'
import type { Cluster } from './cluster.js'
import { channelTo } from './http.js'

/** For a backup, which the client checks as it comes. */
export async function discard(pieces: AsyncIterable<unknown>): Promise<void> {
  const iterator = pieces[Symbol.asyncIterator]()
  while (!(await iterator.next()).done);
}

export class CallingProcess {
  readonly process: Process
  readonly random: Random
  readonly #caller: Caller

  constructor(
    private readonly cluster: Cluster,
    readonly name: string,
    private readonly distance: number,
  ) {
    const { timeline, findings, spec, everyone, verifierOf } = cluster
    const process = new Process(timeline, {
      onError: (error) => findings.violate('validity', `${name} threw: ${asError(error).message}`),
    })
    const random = new Random(spec.seed, 'caller', name)
    const platform: Platform = {
      now: () => process.now(),
      // As in Node, no timer is shorter.
      after: (milliseconds, action) => process.after(Math.max(1, milliseconds), action),
      soon: (action) => void process.after(0, action),
      random: () => random.next(),
      randomBytes: (length) => random.bytes(length),
      channel: (url) => this.channel(everyone.findIndex(({ api }) => api === url)),
      verifierOf,
    }
    this.process = process
    this.random = random
    this.#caller = new Caller(platform)
  }

  /** A client that does not verify trusts whom it calls, so it is told of the correct replicas alone. */
  connect({ prefers, timeout }: Omit<ClientSpec, 'process'>): Client {
    const { roster, spec, machines } = this.cluster
    const correct = machines.slice(0, spec.peers).filter(({ isTrusted }) => isTrusted)
    if (prefers === undefined) return new Client({ roster, timeout, verify: true }, this.#caller)
    // Where nobody lies and every member may be replaced, it trusts whoever the members are.
    if (spec.changes?.length && machines.every(({ isTrusted }) => isTrusted))
      return new Client({ roster, timeout }, this.#caller)
    const replicas = correct.map((_, i) => replicaName(itemAt(correct, (prefers + i) % correct.length).self))
    return new Client({ roster, timeout, replicas }, this.#caller)
  }

  /** A client that never moves on to another replica. */
  connectTo(replica: number, timeout: number): Client {
    return new Client(
      { roster: this.cluster.roster, timeout, replicas: [replicaName(replica)] },
      this.#caller,
    )
  }

  /** What follows it runs in this process. */
  sleep(milliseconds: number): Promise<void> {
    return new Promise((resolve) => this.process.after(milliseconds, resolve))
  }

  channel(replica: number): Channel {
    const { machines, spec } = this.cluster
    // Some replicas are further away than others.
    const distance = this.distance + spec.jitter * this.random.next() ** 2
    const delay = (): number => distance + spec.jitter * this.random.next() ** 3
    return channelTo(() => itemAt(machines, replica).listener, this.process, delay)
  }

  /** One attempt at one replica. It gives nothing unless the status is 200. */
  async post(replica: number, request: object | string): Promise<BatchAnswer | undefined> {
    const body = Buffer.from(typeof request === 'string' ? request : JSON.stringify(request))
    const { signal } = new AbortController()
    const sent = this.channel(replica).request({ route: '/v1/batch', headers: {}, body, signal })
    const answer = await sent
      .then((response) => (response.statusCode === 200 ? text(response) : undefined))
      .catch(() => undefined)
    return answer === undefined ? undefined : (JSON.parse(answer) as BatchAnswer)
  }
}
