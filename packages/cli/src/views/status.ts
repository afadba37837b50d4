// What is amiss in a cluster, from what each replica says of itself. A faulty one may say anything.
import { byzantineQuorum, isRecord, printable, quoted, type Roster } from '#core'
import { table } from '../terminal.js'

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
      problems: [...halted, ...linkProblems(replica, roster), ...typeProblems(replica, answered)],
    }
  })
}

export function statusView(replicas: readonly Diagnosed[]): string[] {
  const rows = replicas.map(({ name, answer, problems }) => {
    const facts = isRecord(answer) ? [`cut ${quoted(answer.cut)}`, `accuses ${quoted(answer.accused)}`] : []
    return [printable(name), problems.join('; ') || 'serving', ...facts]
  })
  return table(rows, '')
}
