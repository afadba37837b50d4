// What is amiss in a cluster, from what each replica says of itself. A faulty one may say anything.
import { byzantineQuorum, isList, isRecord, printable, quoted, type Roster } from '#core'
import { serverLimits } from '#server/limits'
import { table } from '../terminal.js'

const LINES_PER_REPLICA = 100

interface Surveyed {
  readonly name: string
  readonly answer?: unknown
  readonly error?: string
}

export type Diagnosed = Surveyed & { readonly problems: readonly string[] }

function fieldsOf(value: unknown): Readonly<Record<string, unknown>> {
  return isRecord(value) ? value : {}
}

function typesOf({ answer }: Surveyed): Readonly<Record<string, unknown>> {
  return fieldsOf(fieldsOf(answer).types)
}

function linkProblems({ name, answer }: Surveyed, { members, faults }: Roster): string[] {
  const links = fieldsOf(fieldsOf(answer).links)
  const down = members.map((member) => member.name).filter((peer) => peer !== name && links[peer] !== true)
  const isCutOff = members.length - down.length < byzantineQuorum(members.length, faults)
  return down.length === 0 ? [] : [`${isCutOff ? 'cut off: ' : ''}no link to ${printable(down.join(', '))}`]
}

/** A type's module is blamed wherever it is not that of a majority. */
function typeProblems(replica: Surveyed, answered: readonly Surveyed[]): string[] {
  const names = new Set(answered.flatMap((other) => Object.keys(typesOf(other))))
  const odd = [...names].filter((type) => {
    const alike = answered.filter((other) => typesOf(other)[type] === typesOf(replica)[type])
    return 2 * alike.length <= answered.length
  })
  return odd.length === 0 ? [] : [`its type modules differ from the others': ${quoted(odd)}`]
}

function listOf(value: unknown): readonly unknown[] {
  return isList(value) ? value : []
}

function ownProblems({ storage, keyEpochsLeft }: Readonly<Record<string, unknown>>): string[] {
  const { problem } = fieldsOf(storage)
  const isShort = typeof keyEpochsLeft === 'number' && keyEpochsLeft <= serverLimits.fewKeyEpochs
  return [
    ...(typeof problem === 'string' ? [printable(problem.slice(0, 400))] : []),
    ...(isShort ? [`its key lasts for ${keyEpochsLeft} more changes of members`] : []),
  ]
}

/** Each line once, whoever says it. */
function clusterLines(replicas: readonly Surveyed[], { members }: Roster): string[] {
  const names = (list: unknown): string => quoted(listOf(list), 200)
  const lines = replicas.flatMap(({ answer }) => {
    const { epoch, spares, changes, accused } = fieldsOf(answer)
    const hasSpare = listOf(spares).some((spare) => fieldsOf(spare).problem === null)
    const staying = listOf(accused).filter(
      (name) => !hasSpare && members.some((member) => member.name === name),
    )
    return [
      ...(epoch ? [`epoch ${quoted(epoch)}`] : []),
      ...listOf(spares)
        .map(fieldsOf)
        .map(
          ({ name, problem }) =>
            `spare ${quoted(name)}: ${problem === null ? 'ready' : quoted(problem, 200)}`,
        ),
      ...staying.map((name) => `${quoted(name)} is convicted, and stays a member because no spare is ready`),
      ...listOf(changes)
        .map(fieldsOf)
        .map(
          ({ add, remove, spares: kept, ends, needed, awaited }) =>
            `open change: add ${names(add)}, remove ${names(remove)}, spares ${names(kept)}${ends === undefined ? '' : `, end epoch ${quoted(ends)}`}; it needs ${quoted(needed)} more of ${names(awaited)}`,
        ),
    ].slice(0, LINES_PER_REPLICA)
  })
  return lines.length === 0 ? [] : ['', ...new Set(lines)]
}

export function diagnose(replicas: readonly Surveyed[], roster: Roster): Diagnosed[] {
  const answered = replicas.filter(({ answer }) => isRecord(answer))
  return replicas.map((replica) => {
    const { name, answer, error = 'its answer is no status' } = replica
    if (!isRecord(answer)) return { ...replica, problems: [printable(error)] }
    if (answer.cluster !== roster.cluster || answer.name !== name)
      return {
        ...replica,
        problems: [`this address is ${quoted(answer.name)} of cluster ${quoted(answer.cluster)}`],
      }
    const halted = answer.halted ? [`halted: ${quoted(answer.halted)}`] : []
    return {
      ...replica,
      problems: [
        ...halted,
        ...linkProblems(replica, roster),
        ...typeProblems(replica, answered),
        ...ownProblems(answer),
      ],
    }
  })
}

export function statusView(replicas: readonly Diagnosed[], roster: Roster): string[] {
  const rows = replicas.map(({ name, answer, problems }) => {
    const facts = isRecord(answer) ? [`cut ${quoted(answer.cut)}`, `accuses ${quoted(answer.accused)}`] : []
    return [printable(name), problems.join('; ') || 'serving', ...facts]
  })
  return [...table(rows, ''), ...clusterLines(replicas, roster)]
}
