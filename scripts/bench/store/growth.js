// What more replicas cost. They all share this machine's cores, so the counts say more than the rates do.
import { figure, median, spread, table } from '../markdown.js'
import { IN_FLIGHT, startHasse, workloadOn } from './hasse.js'
import { COUNTS, inTurns, metered } from './meter.js'

export async function growth({ rounds, milliseconds, warmUpMs }, scope) {
  const rows = []
  for (const peers of [4, 7, 10, 16]) {
    const cluster = await startHasse(scope, { peers, warmUpMs })
    const { add } = workloadOn(cluster)
    const at = (inFlight) => () => metered(cluster.urls, add, { inFlight, milliseconds })
    const { many, one } = await inTurns({ many: at(IN_FLIGHT), one: at(1) }, Math.ceil(rounds / 2))
    const perReplica = (of) => figure(median(one.map(of)) / peers)
    rows.push([
      peers,
      spread(many, 'perSecond'),
      spread(one, 'medianMs'),
      perReplica(({ serverCpuUs }) => serverCpuUs / 1000),
      ...['signed', 'checked', 'syncs', 'sent'].map((count) => perReplica(({ each }) => each(COUNTS[count]))),
    ])
    await scope.release(cluster)
  }
  const head = [
    'n',
    `Set adds a second, ${IN_FLIGHT} in flight`,
    'One add, ms',
    'CPU, ms',
    'Signatures made',
    'Checked',
    'Syncs',
    'Bytes sent',
  ]
  return `${table(head, rows)}\n\nThe last five columns are what one add at a time costs each replica, on average.`
}
