// Abuses of the commands that are about the cluster itself, and of backups.
import { digestOf, readable } from '#core'
import { type CallingProcess, discard } from './callers.js'
import type { Abuse } from './case.js'
import type { Cluster } from './cluster.js'

const PAUSE_MS = 40

async function repeatedly(
  caller: CallingProcess,
  size: number,
  act: (turn: number) => unknown,
): Promise<void> {
  for (let turn = 0; turn < Math.min(size, 8); turn++) {
    await act(turn)
    await caller.sleep(caller.random.int(1, PAUSE_MS))
  }
}

/** A liar names cuts that were never decided, and real ones far more often than the history pays for. */
export function smuggleNamings(cluster: Cluster, caller: CallingProcess, size: number): Promise<void> {
  const { random } = caller
  return repeatedly(caller, size, () => {
    for (const machine of cluster.machines) {
      const { epoch, decision } = machine.listener?.replica.state.settled ?? {}
      if (!decision) continue
      const lane = random.int(0, decision.cut.length - 1)
      const lower = decision.cut.map(({ height, hash }, each) => ({
        height: each === lane ? Math.max(0, height - 1) : height,
        hash,
      }))
      const cut = random.pick([decision.cut, decision.cut, lower])
      machine.smuggle([
        readable({ cluster: 'snapshot', epoch, decision: { ...decision, cut }, weight: 2 ** 40 }),
      ])
    }
  })
}

/** Liars approve what nobody else does, and callers send the same. */
export function smuggleApprovals(cluster: Cluster, caller: CallingProcess, size: number): Promise<void> {
  const { machines, findings, everyone } = cluster
  return repeatedly(caller, size, async (turn) => {
    const stranger = { name: `stranger-${turn}`, publicKey: digestOf(turn) }
    const victim = caller.random.pick(everyone).name
    const change = { add: [stranger], remove: [victim], spares: [], retire: [], lowersFaults: true }
    const command = { cluster: 'approve', epoch: cluster.chain.current.number, change }
    for (const machine of machines) machine.smuggle([command])
    const answers = await Promise.all(
      cluster.correct
        .filter(({ isTrusted }) => isTrusted)
        .map(({ self }) => caller.post(self, { updates: [command] })),
    )
    if (answers.some((answer) => answer && !answer.updates[0]?.error))
      findings.violate('validity', 'a caller’s approval was acknowledged')
  })
}

/** Each may fail while the faults last. One that the client takes must be of a decided cut. */
export function askForBackups(cluster: Cluster, caller: CallingProcess, { size }: Abuse): Promise<void> {
  const client = caller.connect({ timeout: 500 })
  return repeatedly(caller, Math.min(size, 3), () =>
    client.backup({ keep: discard }).then(
      ({ cut }) => cluster.readings.checkSnapshot('a backup', cut),
      () => undefined,
    ),
  ).finally(() => client.close())
}
