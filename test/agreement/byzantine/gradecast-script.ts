import { expect } from 'vitest'
import { expectHolds, peersWith } from '../../kit/index.js'

/** For runs on the mesh in which the liar answers every round: rounds then end early, and none is ever missed. */
export const PATIENT = { round: '30s' }

/** The lines of a transcript that match, without the recipients, who are always everyone, and with `sig0` for peer 0's signature. */
export function linesOf(run, pattern) {
  return run
    .take()
    .filter((line) => pattern.test(line))
    .map((line) =>
      line
        .replace(/ → \S+/, '')
        .replaceAll(/\{(?:period:0,)?signer:(\d+),(?:period:0,)?signature:#\}/g, 'sig$1'),
    )
}

/**
 * Plays one gradecast of a transcript, with the test speaking for the last peer. That peer shows its payload to
 * the peers listed for each phase, and says nothing about the other leaders.
 */
export function playGradecast(run, { type, round, payload, endorsement, ...audience }) {
  const leader = run.names.length - 1
  for (const [i, phase] of ['send', 'echo', 'vote'].entries()) {
    const entry = { leader, payload, ...(phase === 'vote' && endorsement && { endorsement }) }
    for (const to of run.names.slice(0, leader)) {
      const entries = audience[phase]?.includes(to) ? [entry] : []
      run.inject(run.names[leader], to, { type, round: round + i, phase, entries })
    }
    run.deliver({ round: round + i, to: run.names.slice(0, leader) })
  }
}

/**
 * Whether any correct peer echoes what the last of `n` gradecasts in a round. That peer follows the protocol, but
 * for sending `lie(payload, earlier)` then. `earlier` has what it gradecast before, by round.
 */
export async function isEchoed({ peers: n, ...scenario }, round, lie) {
  const leader = n - 1
  const earlier = {}
  let [lied, echoed] = [false, false]
  function outgoing(envelope) {
    const { message } = envelope
    if (message.phase !== 'send') return [envelope]
    const { payload } = message.entries[0]
    earlier[message.round] = payload
    if (message.round !== round) return [envelope]
    lied = true
    return [{ ...envelope, message: { ...message, entries: [{ leader, payload: lie(payload, earlier) }] } }]
  }
  function observe(_, peer, { type, packet }) {
    const message = type === 'send' && peer !== leader ? packet.said.message : {}
    if (message.round === round + 1) echoed ||= message.entries.some((entry) => entry.leader === leader)
  }
  const peers = peersWith(n, 1, { name: 'one-lie', create: () => ({ outgoing }) })
  const { result } = await expectHolds({ ...scenario, peers }, { observe, fidelity: 'trusting' })
  expect(lied, `a gradecast begins in round ${round}`).toBe(true)
  expect(result.faults, 'the lie is well formed').toEqual([])
  return echoed
}
