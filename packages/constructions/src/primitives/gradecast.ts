// Gradecast by itself. Each peer casts its proposal, and each delivery is a decision whose detail has the grade.
import { nameIn } from '#agreement/shared/history'
import {
  type Context,
  defineSynchronous,
  equalData,
  type Property,
  type Script,
  ScriptedRounds,
  type Stage,
} from '#core'
import { gradecast, gradecastMessage, type GradecastMessage, gradecastSlot, RELAYED_BYTES } from '#gradecast'
import type { Json } from '#lattice'
import { consistency, deliveriesIn, undelivered, validity } from './properties.js'

type Message = GradecastMessage<'cast', Json>

function* castOnce(context: Context<Message>, stage: Stage): Script<Message> {
  const accepts = (_: number, value: Json): boolean => context.admits(value)
  for (const { leader, payload: value, grade } of yield* gradecast(
    { type: 'cast', context, stage, accepts },
    stage.proposals[0],
  ))
    stage.step.decide({ value, parts: [{ origin: leader, value }], detail: { grade } })
}

/** A correct origin gets grade 2, and whoever gets that anywhere is delivered everywhere. */
const grades: Property = {
  name: 'grades',
  liveness: true,
  *violations(history) {
    const deliveries = deliveriesIn(history)
    const certain = deliveries.filter(({ detail }) => equalData(detail, { grade: 2 }))
    for (const delivery of deliveries) {
      if (history.conduct[delivery.origin] === 'correct' && !certain.includes(delivery))
        yield {
          text: `${nameIn(history, delivery.peer)} gave ${nameIn(history, delivery.origin)} grade 1`,
          at: [delivery],
        }
    }
    yield* undelivered(history, certain)
  },
}

export default defineSynchronous<Message>({
  id: 'gradecast',
  summary: 'Gradecast of one value from each peer',
  paper: 'Ben-Or, Dolev and Hoch, "Simple Gradecast Based Algorithms"',
  faultModel: 'byzantine',
  resilience: 3,
  lifetime: 'one-shot',
  messages: (is) => [gradecastMessage(is, 'cast', is.value)],
  slot: gradecastSlot,
  valueBytes: (n) => RELAYED_BYTES / n,
  create: (context) => new ScriptedRounds((stage) => castOnce(context, stage)),
  properties: () => [consistency, validity, grades],
})
