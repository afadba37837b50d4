// A mesh run again, in one process, with each peer's steps in the order that its trace records.
import { asError, InputError, type Observer, type PeerId, PluginError, quoted, Reader } from '#core'
import { type Cause, Replayer } from '#sim'
import { actorsOf } from './actors.js'
import { readTrace, type TraceLine } from './folder/stored-trace.js'
import type { Trace } from './folder/trace.js'
import { derivedKeys } from './keys.js'
import type { Plan } from './plan.js'
import { Recorder } from './recorder.js'
import type { Result } from './result.js'
import { type Ending, judgeRun, type Outcome } from './verdict.js'

function causeIn(line: TraceLine, idOf: (name: string) => PeerId): Cause | undefined {
  switch (line.type) {
    case 'input':
      return { type: 'input', input: line.input }
    case 'receive':
      return { type: 'receive', from: idOf(line.from), seq: line.seq }
    case 'timer':
      return { type: 'timer', id: line.id }
    case 'told':
      return { type: 'told', from: idOf(line.from) }
    case 'relink':
      return { type: 'relink', other: idOf(line.other) }
    case 'crash':
      return { type: 'crash' }
    case 'truncated':
      throw new InputError('it was cut short at its size limit')
    default:
      return undefined
  }
}

/** The mesh's secret keys died with its processes, so the peers sign with simulated ones. */
export async function replayMesh(
  plan: Plan,
  recorded: { readonly folder: string; readonly result: Result },
  trace: Trace,
): Promise<{ outcome: Outcome; difference?: string }> {
  const { roster, cluster, signers } = derivedKeys(plan)
  const reader = new Reader(cluster)
  const recorder = new Recorder(reader, plan)
  const traced = trace.observer(reader)
  const observe: Observer = (...event) => {
    recorder.observe(...event)
    traced(...event)
  }
  const replayer = new Replayer(plan.peers.length, actorsOf(plan, signers, reader), observe)
  const idOf = (name: string): PeerId => {
    const id = plan.peers.findIndex((peer) => peer.name === name)
    if (id < 0) throw new InputError(`the scenario has no peer ${quoted(name)}`)
    return id
  }
  let difference: string | undefined
  let exception: Ending['exception']
  await readTrace(recorded.folder, (line) => {
    const cause = causeIn(line, idOf)
    if (cause === undefined || !('peer' in line) || difference !== undefined || exception) return
    const { time, event } = line
    const peer = idOf(line.peer)
    // A script killed it.
    if (cause.type === 'crash' && recorder.conduct[peer] === 'correct') recorder.conduct[peer] = 'crash'
    try {
      if (!replayer.apply(time, peer, cause))
        difference = `event ${event}, a ${cause.type} at ${line.peer}, had no cause this time`
    } catch (thrown) {
      exception = { peer, time, event: recorder.events - 1, error: asError(thrown) }
    }
  })
  if (exception?.error instanceof PluginError) throw exception.error
  const spoilt = difference ?? recorded.result.reason
  return {
    outcome: judgeRun({ plan, roster, cluster, recorder }, { runtime: 'mesh', spoilt, exception }),
    difference,
  }
}
