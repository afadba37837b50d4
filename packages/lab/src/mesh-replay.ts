// A mesh run again, in one process, with each peer's steps in the order that its trace records.
import { Corruptible } from '#adversary'
import {
  type Actor,
  asError,
  InputError,
  itemAt,
  type Port,
  type Observer,
  type PeerId,
  PluginError,
  quoted,
  Reader,
} from '#core'
import { type Cause, Replayer } from '#sim'
import { readTrace, type TraceLine } from './folder/stored-trace.js'
import type { Trace } from './folder/trace.js'
import { derivedKeys } from './keys.js'
import { withBehavior } from './peer-setup.js'
import { liarsOf, type Plan } from './plan.js'
import { Recorder } from './recorder.js'
import type { Result } from './result.js'
import { type Ending, judgeRun, type Outcome } from './verdict.js'

function causeIn(line: TraceLine, idOf: (name: string) => PeerId): Cause | undefined {
  switch (line.type) {
    case 'input':
    case 'repeat':
      return { type: line.type, input: line.input }
    case 'receive':
      return { type: 'receive', from: idOf(line.from), seq: line.seq }
    case 'timer':
      return { type: 'timer', id: line.id }
    case 'told':
      return { type: 'told', from: idOf(line.from) }
    case 'relink':
      return { type: 'relink', other: idOf(line.other) }
    case 'crash':
      return { type: 'crash', unstarted: line.unstarted }
    case 'restart':
      return { type: line.type }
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
  /** With the peers' present behaviours. */
  let present = plan
  const observe: Observer = (time, peer, event) => {
    recorder.followConduct(peer, event, present)
    recorder.observe(time, peer, event)
    traced(time, peer, event)
  }
  const [actors, lives]: [Corruptible[], number[]] = [[], []]
  function actorOf(self: PeerId, port: Port): Actor {
    const life = (lives[self] = (lives[self] ?? -1) + 1)
    const identity = { self, signer: itemAt(signers, self), reader, randomSeed: `${plan.seed}/${life}` }
    const coalition = { seed: plan.seed, liars: liarsOf(present) }
    return (actors[self] = new Corruptible(identity, itemAt(present.peers, self).faults, coalition, port))
  }
  const replayer = new Replayer(plan.peers.length, actorOf, observe)
  const idOf = (name: string): PeerId => {
    const id = plan.peers.findIndex((peer) => peer.name === name)
    if (id < 0) throw new InputError(`the scenario has no peer ${quoted(name)}`)
    return id
  }
  // Their modules are loaded first, since the replay itself cannot wait.
  const corruptions: Extract<TraceLine, { type: 'corrupt' }>[] = []
  await readTrace(recorded.folder, (line) => line.type === 'corrupt' && corruptions.push(line))
  const later: Plan[] = []
  for (const { peer, behavior } of corruptions)
    later.push(await withBehavior(later.at(-1) ?? plan, idOf(peer), behavior, true))
  function corrupt({ time, peer, behavior, liars }: (typeof corruptions)[number]): void {
    const id = idOf(peer)
    present = later.shift() ?? present
    replayer.at(time)
    observe(time, id, { type: 'corrupt', behavior, liars })
    itemAt(actors, id).become(itemAt(present.peers, id).faults, { seed: plan.seed, liars })
  }
  let difference: string | undefined
  let exception: Ending['exception']
  await readTrace(recorded.folder, (line) => {
    const cause = causeIn(line, idOf)
    if (!('peer' in line) || difference !== undefined || exception) return
    const { time, event } = line
    const peer = idOf(line.peer)
    try {
      if (line.type === 'corrupt') corrupt(line)
      else if (cause && !replayer.apply(time, peer, cause))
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
