// For callers who trust only the roster. Every replica is asked, and an outcome counts once f+1 have signed it.
//
// One of any f+1 is correct, and its answer is linearizable. The nonce makes each answer fresh, and the correct replicas
// get every update, so none can be censored. Under concurrent writes, correct replicas answer at different cuts and may
// never match. The highest certified cut among n−f answers is then fresh, and f+1 correct replicas can read as of it.
//
// Once an epoch is over, more than f of its keys may be stolen, but never a quorum. So nothing counts until a quorum has
// signed in the epoch's key period, which shows that the epoch had not ended.
import { type Configuration, equalData, itemAt, printable, readable } from '#core'
import { equalBytes, fromHex, toHex } from '#crypto'
import { gsbsValidityUnder, Judge, type Receipt } from '#evidence'
import { RECEIPT_FORMAT } from '#evidence/receipt'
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
import { sharedController, textIn } from './host.js'
import { clientLimits } from './limits.js'
import { Pace } from './pace.js'
import { type Platform, sleep } from './platform.js'
import { answerBytes, type BatchAnswer, CUT_TOO_OLD, type Outcome } from '#store/wire'

/** An authentic answer, with its outcomes in one list, as text. */
interface SignedAnswer extends Reply {
  readonly signer: number
  readonly request: Uint8Array
  readonly texts: readonly string[]
}

/** From the agreed text, never from one replica's data: a liar's 1e999 has the same text as `null`. */
function outcomesOf(texts: readonly (string | undefined)[]): Outcome[] {
  return JSON.parse(`[${texts.filter((text) => text !== undefined).join()}]`) as Outcome[]
}

function hasExpired(texts: readonly (string | undefined)[]): boolean {
  return outcomesOf(texts).some(({ error }) => error?.status === CUT_TOO_OLD)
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

  async exchange({ updates, reads, at }: Batch, call: Attempts): Promise<BatchAnswer> {
    if (at) return { cut: [...at], updates: [], reads: outcomesOf(await this.#readAt(at, reads, call)) }
    const { f, members, quorum } = this.#configuration
    const answers = await this.#ask({ updates, reads }, call, (agreed, signed, heard) => {
      if (signed >= quorum && !agreed.includes(undefined)) return true
      return heard >= members.length - f && !agreed.slice(0, updates.length).includes(undefined)
    })
    const cut = this.#highest(answers)?.cut
    const agreed = this.#agreed(answers)
    const applied = outcomesOf(agreed.slice(0, updates.length))
    const values = outcomesOf(agreed.slice(updates.length))
    if (cut && values.length === reads.length && answers.length >= quorum)
      return { cut, updates: applied, reads: values }

    const pinned = cut && (await this.#readAt(cut, reads, call))
    const isGood = cut && pinned && !hasExpired(pinned)
    const answer = isGood
      ? { cut, reads: outcomesOf(pinned) }
      : await this.exchange({ updates: [], reads }, call)
    return { ...answer, updates: applied }
  }

  /** Answers as of one cut are the same bytes at every correct replica, so a quorum comes to sign one text. */
  async receipt(read: Receipt['read'], call: Attempts): Promise<Receipt> {
    const { quorum, epoch, members } = this.#configuration
    const question = { updates: [], reads: [JSON.stringify(read)] }
    const quorumIn = (answers: readonly SignedAnswer[]): SignedAnswer[] | undefined =>
      answers
        .map(({ bytes }) => answers.filter((other) => equalBytes(other.bytes, bytes)))
        .find(({ length }) => length >= quorum)
    for (let tries = 0; ; tries++) {
      if (tries > 0) await sleep(this.platform, clientLimits.pauseMs, call.signal)
      const top = this.#highest(await this.#ask(question, call, (_, signed) => signed >= quorum))
      if (!top) continue
      const { cut, decision } = top
      const signers = quorumIn(
        await this.#ask(
          { ...question, at: cut },
          call,
          (agreed, signed, _, answers) =>
            signed === members.length || hasExpired(agreed) || !!quorumIn(answers),
        ),
      )
      if (!signers) continue
      const { answer, request, bytes } = itemAt(signers, 0)
      const { value = null, error } = itemAt(answer.reads, 0)
      if (error?.status === CUT_TOO_OLD) continue
      if (error) throw new RefusedError(printable(error.detail), error.status)
      const proof = {
        epochs: this.chain.certificates,
        decision: readable(decision),
        request: textIn(request),
        answer: textIn(bytes),
        signatures: signers.map(({ signer, signature }) => ({ signer, signature: signature.toLowerCase() })),
      }
      return { format: RECEIPT_FORMAT, read, value, cut, epoch, proof }
    }
  }

  async #readAt(
    at: readonly number[],
    reads: Batch['reads'],
    call: Attempts,
  ): Promise<(string | undefined)[]> {
    const { quorum } = this.#configuration
    return this.#agreed(
      await this.#ask(
        { updates: [], reads, at },
        call,
        (all, signed) => !all.includes(undefined) && (signed >= quorum || hasExpired(all)),
      ),
    )
  }

  /** By operation: the text of the outcome that f+1 replicas gave, if there is one. */
  #agreed(answers: readonly SignedAnswer[]): (string | undefined)[] {
    return itemAt(answers, 0).texts.map((_, i) => {
      const backers = (text?: string): number => answers.filter(({ texts }) => texts[i] === text).length
      return answers.find(({ texts }) => backers(texts[i]) > this.#configuration.f)?.texts[i]
    })
  }

  /** Only the highest certificate that holds is needed, so the lower ones are never checked. A closing cut has none. */
  #highest(answers: readonly SignedAnswer[]): BatchAnswer | undefined {
    const certified = answers
      .toSorted((a, b) => rankOf(b.answer.cut) - rankOf(a.answer.cut))
      .find(({ answer: { cut, decision } }) => {
        const heights = decision?.cut.map(({ height }) => height)
        return decision && equalData(heights, cut) && this.#validity.isDecision(decision)
      })
    return certified?.answer
  }

  /** Gathers the answers of over f replicas, until they are enough. One that is held back counts as heard. */
  async #ask(
    question: Batch,
    call: Attempts,
    enough: (
      agreed: readonly (string | undefined)[],
      signed: number,
      heard: number,
      answers: readonly SignedAnswer[],
    ) => boolean,
  ): Promise<SignedAnswer[]> {
    const { f: faults } = this.#configuration
    const batch = { ...question, nonce: toHex(this.platform.randomBytes(16)) }
    const body = bodyOf(batch)
    const [retries, requests] = [sharedController(), sharedController()]
    const arrivals: (SignedAnswer | RefusedError | undefined)[] = []
    let wake = (): void => undefined
    const arrive = (reply?: SignedAnswer | RefusedError): void => {
      arrivals.push(reply)
      wake()
    }
    const pace = new Pace(this.endpoints.length, faults, arrive)
    const refusals = new Map<Endpoint, RefusedError>()
    const sending = { body, signal: requests.signal, onSent: () => (call.sent = true) }
    call.signal.throwIfAborted()
    call.signal.addEventListener('abort', () => wake(), { signal: retries.signal })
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
          if (reply) {
            arrive(reply)
            return
          }
          await sleep(this.platform, clientLimits.pauseMs, retries.signal)
        }
      }
      void attempt()
    }
    const answers: SignedAnswer[] = []
    try {
      for (;;) {
        if (arrivals.length === 0 && !call.signal.aborted)
          await new Promise<void>((resolve) => (wake = resolve))
        call.signal.throwIfAborted()
        const reply = arrivals.shift()
        if (reply instanceof RefusedError) {
          // Refusals are not signed, so they end the wait only when no replica at all has taken the request.
          if (refusals.size === this.endpoints.length) throw refusalByAll(refusals)
        } else if (reply) answers.push(reply)
        const heard = answers.length + pace.held
        if (answers.length > faults && enough(this.#agreed(answers), answers.length, heard, answers)) break
      }
      return answers
    } finally {
      retries.abort()
      this.platform.after(clientLimits.lingerMs, () => requests.abort(), true)
    }
  }

  #authenticate(index: number, request: Uint8Array, reply: Reply): SignedAnswer | undefined {
    const { answer, bytes, signature, epoch: claimed } = reply
    const { epoch, members } = this.#configuration
    try {
      const signed = answerBytes(this.chain.cluster, request, bytes)
      if (
        claimed === epoch &&
        this.chain.isSigned(epoch, itemAt(members, index), signed, fromHex(signature))
      ) {
        const outcomes = [...answer.updates, ...answer.reads]
        return {
          ...reply,
          signer: itemAt(members, index),
          request,
          texts: outcomes.map((outcome) => JSON.stringify(outcome)),
        }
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
