// What a faulty replica can tell its callers. It signs whatever comes out, so only other replicas' answers expose it.
import { isList, isRecord } from '#core'
import type { Json, Random } from '#lattice'
import type { BatchRequest, Outcome } from '#store'

/** As JSON has it. */
export interface Answer {
  readonly cut: readonly number[]
  readonly updates: readonly Outcome[]
  readonly reads: readonly Outcome[]
  readonly decision?: unknown
}

/** The unmodified replica. */
export type Answerer = (request: BatchRequest) => Promise<Answer>

export interface AnswerLie {
  readonly name: string
  readonly summary: string
  create(honest: Answerer, random: Random): Answerer
}

/** Skips agreement, so that it comes before any correct answer. The updates are acknowledged and dropped. */
async function atOnce(honest: Answerer, request: BatchRequest): Promise<Answer> {
  const answer = await honest({ ...request, updates: [], at: undefined, consistency: 'local' })
  return { ...answer, updates: request.updates.map(() => ({})) }
}

function falsified(value: Json): Json {
  if (typeof value === 'number') return value + 1
  if (typeof value === 'boolean') return !value
  if (isList(value)) return value.length > 0 ? value.slice(1) : ['forged']
  if (!isRecord(value)) return 'forged'
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, falsified(part)]))
}

export const answerLies: readonly AnswerLie[] = [
  {
    name: 'stale-answers',
    summary:
      'answers at once, with the first values and the first certified cut that it gave for the same reads',
    create(honest) {
      const first = new Map<string, Answer>()
      return async (request) => {
        const [question, answer] = [JSON.stringify(request.reads), await atOnce(honest, request)]
        if (!first.has(question)) first.set(question, answer)
        return { ...(first.get(question) ?? answer), updates: answer.updates }
      }
    },
  },
  {
    name: 'false-answers',
    summary: 'answers at once, with values that it has changed and refusals that it has made up',
    create: (honest, random) => async (request) => {
      const answer = await atOnce(honest, request)
      const refusal = { error: { status: random.pick([400, 410]), detail: 'forged' } }
      return {
        ...answer,
        updates: answer.updates.map((outcome) => (random.chance(0.3) ? refusal : outcome)),
        reads: answer.reads.map(({ value = null }) =>
          random.chance(0.2) ? refusal : { value: falsified(value) },
        ),
      }
    },
  },
  {
    name: 'false-cuts',
    summary: 'answers with a cut that was never decided, and with a certificate of another or none',
    create: (honest, random) => async (request) => {
      const answer = await (random.chance(0.5) ? honest(request) : atOnce(honest, request))
      const lead = random.pick([1, 1000])
      const { decision } = answer
      const cut = answer.cut.map((height) => height + lead)
      const tips = isRecord(decision) && isList(decision.cut) ? decision.cut.filter(isRecord) : []
      const forged = isRecord(decision) && {
        ...decision,
        cut: tips.map((tip, lane) => ({ ...tip, height: cut[lane] })),
      }
      return { ...answer, cut, decision: random.pick([decision, forged || undefined, undefined]) }
    },
  },
]
