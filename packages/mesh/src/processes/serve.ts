// The life of a peer process: make keys, link up, run, and never outlive the launcher.
import { randomBytes } from 'node:crypto'
import { Worker } from 'node:worker_threads'
import { asError, assert, limits, type PeerId } from '#core'
import { Links } from '../links/links.js'
import type { Command, Notice } from './control.js'
import { type HostedPeer, Host } from './host.js'
import { HEADER_BYTES } from './inbox.js'
import { meshLimits } from './limits.js'

/** A peer that has its key, and waits to learn the others'. */
export interface KeyedPeer {
  /** In hex. */
  readonly publicKey: string
  /** Whether it runs a user's code, which may never return to the event loop. */
  readonly mayHang: boolean
  join(self: PeerId, publicKeys: readonly string[]): HostedPeer
}

const LOOPBACK = '127.0.0.1'

function notify(notice: Notice): Promise<void> {
  return new Promise((resolve) => process.send?.(notice, undefined, undefined, () => resolve()))
}

/** A thread that ends this process once the launcher is gone, even if the main thread is stuck. */
function watchLauncher(): void {
  const check = `if (process.ppid !== ${process.ppid}) process.kill(process.pid, 'SIGKILL')`
  new Worker(`setInterval(() => { ${check} }, ${meshLimits.watchMs})`, { eval: true }).unref()
}

/** Runs this process as a child of a `Launcher`. `prepare` gets the setup that the launcher was given for it. */
export async function servePeer(prepare: (setup: unknown) => Promise<KeyedPeer>): Promise<void> {
  let host: Host | undefined
  process.on('disconnect', () => process.exit())
  // A terminal signals the whole process group, and it is for the launcher to end the run.
  process.on('SIGINT', () => undefined)
  process.on('uncaughtException', (thrown: unknown) => {
    const { name, message, stack = '' } = asError(thrown)
    void Promise.all([host?.flush(), notify({ type: 'failed', name, message, stack })]).finally(() =>
      process.exit(1),
    )
  })
  const prepared = new Promise<Command>((resolve) => process.once('message', resolve)).then((command) => {
    assert(command.type === 'prepare', 'the first command is to prepare')
    return prepare(command.setup)
  })
  const maxPayloadBytes = HEADER_BYTES + limits.packetBytes
  const listening = Links.listen({ seed: randomBytes(32), host: LOOPBACK, port: 0, maxPayloadBytes })
  const [keyed, links] = await Promise.all([prepared, listening])
  if (keyed.mayHang) watchLauncher()
  process.on('message', (command: Command) => {
    if (command.type === 'link') {
      const { self, members, publicKeys } = command
      host = new Host({ self, n: members.length, links, hosted: keyed.join(self, publicKeys), notify })
      links.connect(self, members, host.handlers)
      void links.linked().then(() => notify({ type: 'linked' }))
    } else if (command.type === 'start') host?.start(command.epoch)
    else if (command.type !== 'prepare') host?.obey(command)
  })
  const member = { linkKey: links.linkKey, host: LOOPBACK, port: links.port }
  await notify({ type: 'ready', member, publicKey: keyed.publicKey })
}
