// For callers who trust only the roster. Every replica is asked, and an outcome counts once f+1 have signed it.
//
// One of any f+1 is correct, and its answer is linearizable. The nonce makes each answer fresh, and the correct replicas
// get every update, so none can be censored. Under concurrent writes, correct replicas answer at different cuts and may
// never match. The highest certified cut among n−f answers is then fresh, and f+1 correct replicas can read as of it.
//
// Once an epoch is over, more than f of its keys may be stolen, but never a quorum. So nothing counts until a quorum has
// signed in the epoch's key period, which shows that the epoch had not ended.
import { EventEmitter, on } from 'node:events'
import { type Configuration, equalData, itemAt } from '#core'
import { fromHex } from '#crypto'
import { gsbsValidityUnder, Judge } from '#evidence'
import type { EpochChain } from '#evidence/epochs/index'
import type { GsbsValidity } from '#evidence/gsbs/index'
import { rankOf } from '#objects'
import {
  type Attempts,
  type Batch,
  bodyOf,
  type Endpoint,
  refusalByAll,
  type Reply,
  type Transport,
} from './endpoint.js'
import { RefusedError } from './errors.js'
import { clientLimits } from './limits.js'
import { Pace } from './pace.js'
import { type Platform, sleep } from './platform.js'
import { answerBytes, type BatchAnswer, CUT_TOO_OLD, type Outcome } from '#store/wire'

/** An authentic answer, with its outcomes in one list, as text. */
interface SignedAnswer {
  readonly answer: BatchAnswer
  readonly texts: readonly string[]
}

/** From the agreed text, never from one replica's data: a liar's 1e999 has the same text as `null`. */
function outcomesOf(texts: readonly (string | undefined)[]): Outcome[] {
  return JSON.parse(`[${texts.filter((text) => text !== undefined).join()}]`) as Outcome[]
}

export class Verifier implements Transport {
  readonly #validity: GsbsValidity
  readonly #configuration: Configuration

  /** `endpoints` are the present members', in the order of their lanes. */
  constructor(
    private readonly platform: Platform,
    private readonly chain: EpochChain,
    private readonly endpoints: readonly Endpoint[],
  ) {
    this.#configuration = chain.current.configuration
    this.#validity = gsbsValidityUnder(new Judge(chain).keyring, { epoch: chain.current.number, instance: 0 })
  }

  async exchange({ updates, reads }: Batch, call: Attempts): Promise<BatchAnswer> {
    const { f, members, quorum } = this.#configuration
    const answers = await this.#ask({ updates, reads }, call, (agreed, signed, heard) => {
      if (signed >= quorum && !agreed.includes(undefined)) return true
      return heard >= members.length - f && !agreed.slice(0, updates.length).includes(undefined)
    })
    const cut = this.#highest(answers)
    const agreed = this.#agreed(answers)
    const applied = outcomesOf(agreed.slice(0, updates.length))
    const values = outcomesOf(agreed.slice(updates.length))
    if (cut && values.length === reads.length && answers.length >= quorum)
      return { cut, updates: applied, reads: values }

    const hasExpired = (texts: readonly (string | undefined)[]): boolean =>
      outcomesOf(texts).some(({ error }) => error?.status === CUT_TOO_OLD)
    const pinned =
      cut &&
      this.#agreed(
        await this.#ask(
          { updates: [], reads, at: cut },
          call,
          (all, signed) => !all.includes(undefined) && (signed >= quorum || hasExpired(all)),
        ),
      )
    const isGood = cut && pinned && !hasExpired(pinned)
    const answer = isGood
      ? { cut, reads: outcomesOf(pinned) }
      : await this.exchange({ updates: [], reads }, call)
    return { ...answer, updates: applied }
  }

  /** By operation: the text of the outcome that f+1 replicas gave, if there is one. */
  #agreed(answers: readonly SignedAnswer[]): (string | undefined)[] {
    return itemAt(answers, 0).texts.map((_, i) => {
      const backers = (text?: string): number => answers.filter(({ texts }) => texts[i] === text).length
      return answers.find(({ texts }) => backers(texts[i]) > this.#configuration.f)?.texts[i]
    })
  }

  /** Only the highest certificate that holds is needed, so the lower ones are never checked. A closing cut has none. */
  #highest(answers: readonly SignedAnswer[]): number[] | undefined {
    const certified = answers
      .toSorted((a, b) => rankOf(b.answer.cut) - rankOf(a.answer.cut))
      .find(({ answer: { cut, decision } }) => {
        const heights = decision?.cut.map(({ height }) => height)
        return decision && equalData(heights, cut) && this.#validity.isDecision(decision)
      })
    return certified?.answer.cut
  }

  /** Gathers the answers of over f replicas, until they are enough. One that is held back counts as heard. */
  async #ask(
    question: Batch,
    call: Attempts,
    enough: (agreed: readonly (string | undefined)[], signed: number, heard: number) => boolean,
  ): Promise<SignedAnswer[]> {
    const { f: faults } = this.#configuration
    const batch = { ...question, nonce: this.platform.randomBytes(16).toString('hex') }
    const body = bodyOf(batch)
    const [arrivals, retries, requests] = [new EventEmitter(), new AbortController(), new AbortController()]
    const replies = on(arrivals, 'reply', { signal: call.signal }) as AsyncIterable<
      [SignedAnswer | RefusedError | undefined]
    >
    const pace = new Pace(this.endpoints.length, faults, () => arrivals.emit('reply'))
    const refusals = new Map<Endpoint, RefusedError>()
    const sending = { body, signal: requests.signal, onSent: () => (call.sent = true) }
    EventEmitter.setMaxListeners(0, retries.signal, requests.signal)
    for (const [index, endpoint] of this.endpoints.entries()) {
      const attempt = async (): Promise<void> => {
        while (!retries.signal.aborted) {
          const reply = await endpoint
            .post(batch, { ...sending, backpressure: (bytes) => pace.advance(index, bytes) })
            .then(
              (posted) => (retries.signal.aborted ? undefined : this.#authenticate(index, body, posted)),
              (error: unknown) => (error instanceof RefusedError ? error : undefined),
            )
          if (reply instanceof RefusedError) refusals.set(endpoint, reply)
          if (reply) return void arrivals.emit('reply', reply)
          await sleep(this.platform, clientLimits.pauseMs, retries.signal)
        }
      }
      void attempt()
    }
    const answers: SignedAnswer[] = []
    try {
      for await (const [reply] of replies) {
        if (reply instanceof RefusedError) {
          // Refusals are not signed, so they end the wait only when no replica at all has taken the request.
          if (refusals.size === this.endpoints.length) throw refusalByAll(refusals)
        } else if (reply) answers.push(reply)
        const heard = answers.length + pace.held
        if (answers.length > faults && enough(this.#agreed(answers), answers.length, heard)) break
      }
      return answers
    } finally {
      retries.abort()
      this.platform.after(clientLimits.lingerMs, () => requests.abort(), true)
    }
  }

  #authenticate(
    index: number,
    request: Buffer,
    { answer, bytes, signature, epoch: claimed }: Reply,
  ): SignedAnswer | undefined {
    const { epoch, members } = this.#configuration
    try {
      const signed = answerBytes(this.chain.cluster, request, bytes)
      if (
        claimed === epoch &&
        this.chain.isSigned(epoch, itemAt(members, index), signed, fromHex(signature))
      ) {
        const outcomes = [...answer.updates, ...answer.reads]
        return { answer, texts: outcomes.map((outcome) => JSON.stringify(outcome)) }
      }
    } catch (error) {
      // The signature is not hex, or a value nests too deep to be any that the store holds.
      if (!(error instanceof RangeError)) throw error
    }
    itemAt(this.endpoints, index).trouble =
      claimed === epoch
        ? 'its answer is not signed with the key in the roster'
        : `it is in epoch ${claimed}, not ${epoch}`
    return undefined
  }
}
