// The life of a run's peer process: make keys, link up, run, and never outlive whoever started it.
import { randomBytes } from 'node:crypto'
import { Worker } from 'node:worker_threads'
import { type Actor, asError, assert, bare, limits, type PeerId, type Port, type TimedInput } from '#core'
import { Links } from '#mesh'
import {
  type Command,
  millisecondsSince,
  type Notice,
  type Order,
  type Resumption,
  type TimedAccount,
} from '#mesh/processes/control'
import { type Delays, Host, type HostParts } from './host.js'
import { HEADER_BYTES } from './inbox.js'
import { nodeLimits } from './limits.js'

/** The peer that a process runs. */
export interface HostedPeer extends Delays, Pick<HostParts, 'endsAfter'> {
  readonly inputs: readonly TimedInput[]
  actor(port: Port): Actor
  /** Loads other behaviours, and gives what changes the actor over to them. */
  corrupt(order: Extract<Order, { type: 'corrupt' }>): Promise<() => void>
}

/** A peer that has its key, and waits to learn the others'. */
export interface KeyedPeer {
  /** In hex. */
  readonly publicKey: string
  /** Whether it runs a user's code, which may never return to the event loop. */
  readonly mayHang: boolean
  /** Whether it may be restarted, so that its secrets and its saves must outlast this process. */
  readonly isDurable: boolean
  join(self: PeerId, publicKeys: readonly string[]): HostedPeer
}

type Preparation = Extract<Command, { type: 'prepare' }>

function notify(notice: Notice): Promise<void> {
  return new Promise((resolve) => process.send?.(notice, undefined, undefined, () => resolve()))
}

let watcher: Worker | undefined

/** A thread that ends this process once its parent is gone, even if the main thread is stuck. */
function watchParent(): void {
  const check = `if (process.ppid !== ${process.ppid}) process.kill(process.pid, 'SIGKILL')`
  watcher ??= new Worker(`setInterval(() => { ${check} }, ${nodeLimits.watchMs})`, { eval: true })
  watcher.unref()
}

class PeerProcess {
  #joined: { readonly host: Host; readonly hosted: HostedPeer } | undefined
  #epoch: bigint | undefined

  constructor(
    private readonly keyed: KeyedPeer,
    private readonly links: Links,
    private readonly disk: Map<string, Uint8Array>,
  ) {}

  async stop(): Promise<void> {
    await this.#joined?.host.stop()
  }

  async obey(command: Command): Promise<void> {
    if (command.type === 'link') {
      this.#link(command)
      return
    }
    assert(this.#joined && command.type !== 'prepare', 'a peer is prepared once, and linked before all else')
    const { host, hosted } = this.#joined
    if (command.type === 'start') {
      // It is no order, and is not counted as one.
      this.#start(host, hosted, command.epoch, command.resumption)
      return
    }
    if (command.type === 'input') host.give(command.input)
    else if (command.type === 'told') host.act(command, (actor) => actor.told?.(command.from, command.data))
    else if (command.type === 'relink') host.relink(command.other)
    else if (command.type === 'partition') host.partition(command.groups)
    else {
      watchParent()
      host.act(
        { type: 'corrupt', behavior: command.shown, liars: command.liars },
        await hosted.corrupt(command),
      )
    }
    host.obeyed()
  }

  #link({ self, members, publicKeys, sent, awaited }: Extract<Command, { type: 'link' }>): void {
    const { keyed, links, disk } = this
    const hosted = keyed.join(self, publicKeys)
    const host = new Host({
      self,
      n: members.length,
      links,
      delays: hosted,
      disk,
      sent,
      endsAfter: hosted.endsAfter,
      now: () => (this.#epoch === undefined ? 0 : millisecondsSince(this.#epoch)),
      commit: (progress) =>
        notify({
          type: 'accounts',
          ...progress,
          accounts: progress.accounts.map(withoutValue),
          writes: keyed.isDurable ? progress.writes : [],
        }),
      onCrash() {
        const drained = links.drained(AbortSignal.timeout(nodeLimits.drainMs)).catch(() => undefined)
        void drained.then(() => process.kill(process.pid, 'SIGKILL'))
      },
      onError: (error) => process.emit('uncaughtException', asError(error)),
    })
    this.#joined = { host, hosted }
    links.connect(self, members, host.handlers)
    // A peer that comes back waits for nobody, since others may be down too.
    void (awaited ? links.linked() : Promise.resolve()).then(() => notify({ type: 'linked' }))
  }

  #start(host: Host, hosted: HostedPeer, epoch: bigint, resumption: Resumption | undefined): void {
    this.#epoch = epoch
    host.start((port) => hosted.actor(port), resumption !== undefined)
    for (const input of resumption?.repeats ?? [])
      host.act({ type: 'repeat', input }, (actor) => actor.input(input))
    host.schedule(hosted.inputs, resumption?.given)
    host.partition(resumption?.groups ?? [])
  }
}

/** Runs this process as a child of a site. `prepare` gets the launcher's setup, and the secret to make a signing key of. */
export async function servePeer(
  prepare: (preparation: Preparation, secret: Uint8Array) => Promise<KeyedPeer>,
): Promise<void> {
  let peer: PeerProcess | undefined = undefined
  process.on('disconnect', () => process.exit())
  // A terminal signals the whole process group, and it is for the launcher to end the run.
  process.on('SIGINT', () => undefined)
  process.on('uncaughtException', (thrown: unknown) => {
    const { name, message, stack = '' } = asError(thrown)
    void Promise.resolve(peer?.stop())
      .then(() => notify({ type: 'failed', name, message, stack }))
      .finally(() => process.exit(1))
  })
  const first = await new Promise<Command>((resolve) => process.once('message', resolve))
  assert(first.type === 'prepare', 'the first command is to prepare')
  const {
    secret = randomBytes(32),
    seed = randomBytes(32),
    port = 0,
    disk = new Map<string, Uint8Array>(),
  } = first.remains ?? {}
  const listening = Links.listen({
    seed,
    host: first.listen,
    port,
    maxPayloadBytes: HEADER_BYTES + limits.packetBytes,
  })
  const [keyed, links] = await Promise.all([prepare(first, secret), listening])
  if (keyed.mayHang) watchParent()
  const started = (peer = new PeerProcess(keyed, links, disk))
  let previous = Promise.resolve()
  process.on('message', (command: Command) => void (previous = previous.then(() => started.obey(command))))
  if (keyed.isDurable) await notify({ type: 'secrets', secret, seed, port: links.port })
  secret.fill(0)
  await notify({
    type: 'ready',
    linkKey: links.linkKey,
    port: links.port,
    publicKey: keyed.publicKey,
    pid: process.pid,
  })
}

/** The launcher works out the value of an increment for itself. */
function withoutValue(timed: TimedAccount): TimedAccount {
  const { account } = timed
  return account.type === 'decide' && account.isIncrement
    ? { ...timed, account: bare(account) as typeof account }
    : timed
}
