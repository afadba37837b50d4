// How long a caller waits while the members change, and how long a liar stays a member.
import { measure } from '#bench'
import { until } from '../../../test/store/cluster.js'
import { figure, spread, table } from '../markdown.js'
import { IN_FLIGHT, startHasse, workloadOn } from './hasse.js'

const STORED = 1_000_000

/** The longest that one add at a time takes while something goes on, and for a second after. */
async function longestWaitDuring(add, action) {
  let [longest, end] = [0, Infinity]
  const done = action().finally(() => (end = performance.now() + 1000))
  while (performance.now() < end) {
    const began = performance.now()
    await add()
    longest = Math.max(longest, performance.now() - began)
  }
  await done
  return longest
}

export async function changes({ rounds }, scope) {
  const cluster = await startHasse(scope, {})
  const { add, client } = workloadOn(cluster)
  await measure(add, { inFlight: IN_FLIGHT, operations: STORED })
  const rows = { calm: [], silent: [], joining: [], healing: [] }
  let members = cluster.names
  let serial = 0

  /** Started, and caught up as far as its first member can tell. */
  async function spare() {
    const name = `n${++serial}`
    await cluster.newcomer(name, await client.latestRoster())
    const began = performance.now()
    await cluster.start(name)
    await cluster.approve(members, { spares: [name] })
    for (const member of members)
      await until(async () => {
        if ((await cluster.status(member)).spares[0]?.problem !== null)
          throw new Error(`${name} is not ready`)
      })
    rows.joining.push((performance.now() - began) / 1000)
    return name
  }
  async function replaced(leaving, joining) {
    members = [...members.filter((name) => name !== leaving), joining]
    await cluster.hasMembers(members)
  }

  for (let round = 0; round < Math.ceil(rounds / 3); round++) {
    for (const kind of ['calm', 'silent']) {
      const joining = await spare()
      const { epoch, members: inOrder } = await cluster.status(members[0])
      const leaving = inOrder[(epoch + (kind === 'silent' ? 0 : 1)) % inOrder.length]
      if (kind === 'silent') await cluster.stop(leaving)
      const approvers = members.filter((name) => name !== leaving)
      const change = () =>
        cluster
          .approve(approvers, { add: [joining], remove: [leaving] })
          .then(() => replaced(leaving, joining))
      rows[kind].push(await longestWaitDuring(add, change))
      if (kind === 'calm') await cluster.stop(leaving)
    }
    const [joining, liar] = [await spare(), members[0]]
    await cluster.stop(liar, 'SIGTERM')
    await cluster.start(liar, ['--behavior', 'equivocate'])
    await until(async () => {
      if ((await cluster.http(liar, '/readyz')).status !== 200) throw new Error(`${liar} is not ready`)
    })
    // It lies only once there is something to vouch for.
    const began = performance.now()
    await longestWaitDuring(add, () =>
      replaced(liar, joining).then(() => rows.healing.push((performance.now() - began) / 1000)),
    )
    await cluster.stop(liar)
  }
  return table(
    [`With ${figure(STORED)} values`, 'Figure'],
    [
      ['Longest wait of a caller at a change, ms', spread(rows.calm)],
      ['The same if the first proposer is dead, ms', spread(rows.silent)],
      ['From a lie to its author’s replacement, s', spread(rows.healing)],
      ['From a spare’s start until it is ready, s', spread(rows.joining)],
    ],
  )
}
