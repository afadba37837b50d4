import { resolveScenario, Simulation } from '#lab'
import { failuresOf, peersWith } from '../kit/index.js'

/**
 * Simulates a scenario in which p4 has a behaviour. `sent` is what p4 put on its links, as its receivers read it:
 * each has `message` and `instance`, or else why it is `refused`.
 */
export async function watch(behavior, scenario = {}) {
  const plan = await resolveScenario({ peers: peersWith(4, 1, behavior), ...scenario })
  const sent = []
  let crashedAt
  const observe = (time, peer, event) => {
    if (peer !== 3) return
    if (event.type === 'crash') crashedAt = time
    if (event.type !== 'send') return
    const said = simulation.reader.read(peer, event.packet)
    const reading =
      typeof said === 'string'
        ? { refused: said }
        : { message: said.message, instance: said.statement.instance }
    sent.push({ time, to: `p${event.to + 1}`, ...reading })
  }
  const simulation = new Simulation(plan, { fidelity: 'ideal', observe })
  while (simulation.advance());
  const { result } = simulation.outcome()
  return { result, failures: failuresOf(result), sent, crashedAt }
}

export const distinct = (items) => [...new Set(items)].sort()
export const receivers = (sent) => distinct(sent.map(({ to }) => to))
export const types = (sent) => distinct(sent.map(({ message }) => message.type))
export const refusals = (sent) => distinct(sent.flatMap(({ refused }) => refused ?? []))

/** Under wts, the first phase of p4's own broadcast, which a correct p4 sends once to each peer at time 0. */
export const openings = (sent) =>
  sent.filter(({ message }) => message?.phase === 'send' && message.origin === 3)

/** Who was told which value in those. */
export const stories = (sent) => openings(sent).map(({ to, message }) => `${to}:${message.payload}`)
