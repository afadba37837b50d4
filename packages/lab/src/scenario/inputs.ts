// What each peer is given to do, and when.
import { resolve } from 'node:path'
import * as v from 'valibot'
import {
  isClient,
  isRecord,
  limits,
  mapping,
  type Operation,
  parseShape,
  parseValue,
  type Path,
  type PeerId,
  type Protocol,
  quoted,
  type Setting,
  ShapeError,
} from '#core'
import { type Json, Random, weightOf } from '#lattice'
import { labLimits } from '../limits.js'
import { readCs451 } from './cs451.js'
import { listOf, operation, operationList, type WrittenPeer } from './schema.js'
import { placed } from './sources.js'

export interface InputContext {
  readonly protocol: Protocol
  readonly setting: Setting
  readonly base: string
  readonly seed: number
  readonly interval: number
  /** Whether the scenario is a run's own, which gives every time that is not 0. */
  readonly recorded?: boolean
}

export interface TimedOperation {
  readonly at: number
  readonly operation: Operation
}

const fromFile = mapping({ cs451: v.string() })
const valueList = listOf(v.unknown(), labLimits.inputs)

/** The canonical form of a value that may be proposed. Throws a `ShapeError`. */
export function parseProposal(
  { protocol, setting }: Pick<InputContext, 'protocol' | 'setting'>,
  input: unknown,
  at: Path,
): Json {
  const { n, lattice, admits } = setting
  const value = parseValue(lattice, input, at)
  if (admits(value)) return value
  const bytes = Math.min(limits.valueBytes, protocol.valueBytes?.(n) ?? Infinity)
  const rule = `it must be within admit.maxSize, and take at most ${bytes} bytes`
  throw new ShapeError(
    at,
    `${quoted(value)}, of size ${weightOf(lattice, value)}, may not be proposed: ${rule}`,
  )
}

export async function proposalsOf(peer: WrittenPeer, id: PeerId, context: InputContext): Promise<Json[]> {
  const { protocol, setting, base } = context
  const { propose, proposals } = peer
  const at = ['peers', id, propose === undefined ? 'proposals' : 'propose']
  const given = propose !== undefined || proposals !== undefined
  if (protocol.proposes === false || !isClient(peer)) {
    const reason = isClient(peer) ? `${protocol.id} takes operations, not proposals` : 'only clients propose'
    if (given) throw new ShapeError(at, `${reason}; remove it`)
    return []
  }
  if (!given) {
    const example = setting.lattice.example(id + 1)
    return [setting.admits(example) ? example : setting.lattice.bottom]
  }
  if (proposals === undefined) return [parseProposal(context, propose, at)]
  if (propose !== undefined) throw new ShapeError(at, 'give either propose or proposals, not both')
  const listed = isRecord(proposals)
    ? await placed(at, () => readCs451(resolve(base, parseShape(fromFile, proposals, at).cs451)))
    : proposals
  const values = parseShape(valueList, listed, at).map((value, i) =>
    parseProposal(context, value, [...at, i]),
  )
  await placed(at, () => protocol.checkProposals?.(values, setting))
  return values
}

/** When a peer makes each of its proposals. */
export function timesOf(
  { times, start = 0 }: WrittenPeer,
  id: PeerId,
  count: number,
  context: InputContext,
): number[] {
  const { protocol, interval } = context
  const oneShot = protocol.lifetime === 'one-shot'
  const at = ['peers', id, times ? 'times' : 'start']
  // All the messages of agreements that start together are in flight together.
  const { atOnce, wave, waveMs } = labLimits.instances
  const inWaves = count > atOnce && protocol.timing === 'asynchronous' && !context.recorded
  const delayOf = (i: number): number =>
    !oneShot ? i * interval : inWaves ? Math.floor(i / wave) * waveMs : 0
  const all = times?.slice() ?? Array.from({ length: count }, (_, i) => start + delayOf(i))
  if (all.length !== count)
    throw new ShapeError(at, `expected ${count}, one for each proposal, found ${all.length}`)
  if (all.some((time, i) => time < (all[i - 1] ?? 0))) throw new ShapeError(at, 'the times must not fall')
  if (oneShot && protocol.timing === 'synchronous' && all.some((time) => time > 0)) {
    throw new ShapeError(at, `all peers of ${protocol.id} start together; remove it`)
  }
  return all
}

/** `draws` says that the scenario gives no peer any, so that the protocol's own workload applies. */
export async function operationsOf(
  peer: WrittenPeer,
  id: PeerId,
  draws: boolean,
  { protocol, setting, seed, interval }: InputContext,
): Promise<TimedOperation[]> {
  const at = ['peers', id, 'operations']
  const { operations } = protocol
  if (operations === undefined) {
    if (peer.operations) throw new ShapeError(at, `${protocol.id} takes no operations; remove them`)
    return []
  }
  const listed = draws
    ? parseShape(operationList, operations.draw(id, setting, new Random(seed, 'operations', id)), at)
    : (peer.operations ?? [])
  const timed: TimedOperation[] = []
  for (const [i, { at: time, ...written }] of listed.entries()) {
    const previous = timed.at(-1)?.at
    if (time !== undefined && time < (previous ?? 0))
      throw new ShapeError([...at, i, 'at'], 'the times must not fall')
    const parsed = await placed([...at, i], () => {
      try {
        return operations.parse(written as Operation, id, setting)
      } catch (error) {
        // The protocol knows the place only within the operation.
        throw error instanceof ShapeError ? new ShapeError([...at, i, ...error.path], error.problem) : error
      }
    })
    timed.push({
      at: time ?? (previous === undefined ? (peer.start ?? 0) : previous + interval),
      operation: parsed,
    })
  }
  return timed
}

/** An operation that a script or a program gives a running peer. Throws an `InputError`. */
export function parseOperation(
  { protocol, setting }: Pick<InputContext, 'protocol' | 'setting'>,
  peer: PeerId,
  given: unknown,
): Operation {
  if (!protocol.operations) throw new ShapeError([], `${protocol.id} takes no operations`)
  return protocol.operations.parse(parseShape(operation, given) as Operation, peer, setting)
}
