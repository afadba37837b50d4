// The bodies of answers.
import { readable } from '#core'
import { sha256, type Signer, toHex } from '#crypto'
import type { Job } from './pacer.js'
import { isSound, Problem } from './problem.js'
import type { Results } from './service.js'
import { type Answer, type Budget, Text } from './text.js'
import { answerDigestBytes } from './wire.js'

export type { Answer }

/** `source` is what the values came from. It is held too, so that those who come later can still share them. */
function answerOf(text: Text, source: { release(): void }): Answer {
  const release = (): void => {
    text.release()
    source.release()
  }
  return { bytes: text.bytes, pieces: text.pieces(), release }
}

export function readingAnswer(
  budget: Budget,
  value: Text,
  cut: readonly number[],
  source: { release(): void },
): Answer {
  return answerOf(new Text(budget).write('{"value":').include(value).write(`,"cut":[${cut.join()}]}`), source)
}

/** A page's own fields, with the cut among them. */
export function pageAnswer(page: Text, cut: readonly number[], source: { release(): void }): Answer {
  const [head, [first = new Uint8Array(), ...rest]] = [Buffer.from(`{"cut":[${cut.join()}],`), page.pieces()]
  return {
    bytes: head.length + page.bytes - 1,
    pieces: [head, first.subarray(1), ...rest],
    release: () => source.release(),
  }
}

function refusalText({ status, message: detail }: Problem): string {
  return JSON.stringify({ error: { status, detail } })
}

export interface Signing {
  readonly cluster: string
  readonly signer: Signer
  readonly request: Uint8Array
}

/** If it ends early, the results are still the caller's to release. */
export function* batchAnswerOf(
  budget: Budget,
  results: Results,
  { cluster, signer, request }: Signing,
): Job<Answer> {
  const { cut, decision, signedIn, updates, reads } = results
  const isSigned = signedIn !== undefined
  const outcomes = updates.map((problem) => (problem ? refusalText(problem) : '{}'))
  const text = new Text(budget).write(`{"cut":[${cut.join()}],"updates":[${outcomes.join()}],"reads":[`)
  try {
    for (const [i, value] of reads.entries()) {
      if (i > 0) text.write(',')
      yield isSound(value)
        ? text.write('{"value":').include(value).write('}')
        : text.write(refusalText(value))
    }
    text.write(isSigned && decision ? `],"decision":${JSON.stringify(readable(decision))}}` : ']}')
    if (!isSigned) return answerOf(text.hold(), results)
    const signed = answerDigestBytes(cluster, sha256(request), yield* text.sha256())
    if (signer.period !== signedIn)
      throw new Problem(504, 'the outcome is unknown: the epoch has just ended; ask again')
    return { ...answerOf(text.hold(), results), signature: toHex(signer.sign(signed)), epoch: signedIn }
  } finally {
    text.release()
  }
}
