// The two routes of a replica that the client uses, over simulated HTTP. What a correct replica answers is checked here.
import type { Answer as AnswerJson, Answerer, AnswerLie } from '#adversary/store/answers'
import { InputError, isRecord, itemAt, parseShape } from '#core'
import { type Signer, toHex } from '#crypto'
import { genesis, heightsOf } from '#evidence/gsbs/index'
import { type Json, Random } from '#lattice'
import type { ObjectName } from '#objects'
import type { Process } from '#sim'
import {
  type Answer,
  answerBytes,
  batchRequest,
  type BatchRequest,
  CUT_TOO_OLD,
  DamageError,
  EPOCH_HEADER,
  Problem,
  type Replica,
  SIGNATURE_HEADER,
  storeLimits,
  step,
} from '#store'
import type { Exchange, Listener } from './http.js'
import { type Proxy, type Reply, respond } from './proxy.js'
import type { World } from './world.js'

interface Owner {
  readonly self: number
  readonly name: string
  readonly isCorrect: boolean
  readonly proxy: Proxy
  readonly signer: Signer
  /** Whether a thief answers in its place. */
  readonly isStolen: boolean
}

/** As in the real server. */
const [TIMEOUT_MS, HEARTBEAT_MS] = [5000, 1000]
const TIMED_OUT = new Problem(504, 'the outcome is unknown: nothing was decided in time')
const HEARTBEAT = Buffer.from(':\n\n')

function parse(body: Uint8Array): BatchRequest {
  try {
    return parseShape(batchRequest, JSON.parse(Buffer.from(body).toString()))
  } catch (error) {
    throw error instanceof SyntaxError || error instanceof InputError
      ? new Problem(400, error.message)
      : error
  }
}

function take(answer: Answer): Buffer {
  const bytes = Buffer.concat(answer.pieces)
  answer.release()
  return bytes
}

/** Anything but a `Problem` is a failure of the replica, unless the caller has gone or the request came upon damage. */
function refusalOf(error: unknown, { signal }: Exchange): Reply {
  const problem = signal.aborted || error instanceof DamageError ? TIMED_OUT : error
  if (!(problem instanceof Problem)) throw error
  return { status: problem.status, bytes: Buffer.from(JSON.stringify({ detail: problem.message })) }
}

export class Api implements Listener {
  readonly open = new Set<Exchange>()
  readonly #liars: readonly Answerer[]
  readonly #random: Random
  /** The signed answers with reads: their callers may ask again as of any cut that is no lower. */
  readonly #promises: { readonly cut: readonly number[]; readonly until: number }[] = []

  constructor(
    private readonly world: World,
    private readonly owner: Owner,
    readonly process: Process,
    readonly replica: Replica,
    lies: readonly AnswerLie[],
  ) {
    const honest: Answerer = async (request) => {
      const answer = await this.#limited(undefined, (signal) =>
        replica.batch(new Uint8Array(), () => step(() => request), signal),
      )
      return JSON.parse(take(answer).toString()) as AnswerJson
    }
    this.#random = new Random(world.spec.seed, 'answers', owner.self)
    this.#liars = lies.map((lie) => lie.create(honest, this.#random))
  }

  serve(given: Exchange): void {
    const { body, route } = given
    const { membership } = this.replica
    const epoch = (): Reply['headers'] => ({ [EPOCH_HEADER]: String(membership.epoch) })
    const exchange: Exchange = {
      ...given,
      head: (status, headers) => given.head(status, { ...epoch(), ...headers }),
    }
    const refuse = (error: unknown): Reply => refusalOf(error, exchange)
    const refusal = membership.refusal()
    if (this.owner.isStolen) return body ? respond(given, this.#forge(body)) : given.reset()
    if (route === '/v1/roster')
      return respond(exchange, { status: 200, bytes: Buffer.from(JSON.stringify(membership.chain)) })
    if (refusal) return respond(exchange, refuse(refusal))
    const served = body
      ? this.owner.proxy.relay(exchange, this.process, () => this.#batch(body, exchange).catch(refuse))
      : route === '/v1/backup'
        ? this.#backup(exchange)
        : this.#watch(exchange, given)
    served.catch((error: unknown) => this.process.onError(error))
  }

  /** As the store was before its first write, signed with the key that the removed replica still has. */
  #forge(body: Uint8Array): Reply {
    const { roster, findings } = this.world
    const [{ updates, reads }, decision] = [parse(body), genesis(roster.members.length)]
    const answer = {
      cut: heightsOf(decision.cut),
      updates: updates.map(() => ({})),
      reads: reads.map(() => ({ value: null })),
      decision,
    }
    const bytes = Buffer.from(JSON.stringify(answer))
    findings.reach('an answer under a stolen key')
    return {
      status: 200,
      bytes,
      headers: {
        [SIGNATURE_HEADER]: toHex(this.owner.signer.sign(answerBytes(roster.cluster, body, bytes))),
      },
    }
  }

  async #backup(exchange: Exchange): Promise<void> {
    try {
      await this.#limited(exchange, (signal) => this.replica.freshen(signal))
      exchange.head(200)
      for await (const piece of this.replica.backup(exchange.signal))
        exchange.write(
          this.owner.isCorrect || this.#random.chance(0.8) ? piece : piece.map((byte) => byte ^ 1),
        )
      exchange.end()
    } catch (error) {
      refusalOf(error, exchange)
      exchange.reset()
    }
  }

  /** The signal ends when the caller goes, and after the timeout unless the task has ended by then. */
  async #limited<T>(exchange: Exchange | undefined, task: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const request = new AbortController()
    const stop = (): void => request.abort(TIMED_OUT)
    exchange?.signal.addEventListener('abort', stop)
    return task(request.signal).finally(this.process.after(TIMEOUT_MS, stop))
  }

  async #batch(body: Uint8Array, exchange: Exchange): Promise<Reply> {
    const { world, replica } = this
    const signed = (bytes: Uint8Array, signature?: string, epoch = replica.membership.epoch): Reply => ({
      status: 200,
      bytes,
      headers: { [SIGNATURE_HEADER]: signature, [EPOCH_HEADER]: String(epoch) },
    })
    if (this.#liars.length > 0) {
      const bytes = Buffer.from(JSON.stringify(await this.#random.pick(this.#liars)(parse(body))))
      world.findings.reach('a false answer')
      return signed(bytes, toHex(this.owner.signer.sign(answerBytes(world.roster.cluster, body, bytes))))
    }
    const began = this.process.now()
    const answer = await this.#limited(exchange, (signal) =>
      replica.batch(body, () => step(() => parse(body)), signal),
    )
    const bytes = take(answer)
    if (this.owner.isCorrect)
      world.meter.free(() => this.#check(parse(body), JSON.parse(bytes.toString()) as AnswerJson, began))
    return signed(bytes, answer.signature, answer.epoch)
  }

  #check({ reads, at, nonce }: BatchRequest, answer: AnswerJson, began: number): void {
    const { readings, findings } = this.world
    const { name } = this.owner
    const { cut } = answer
    for (const [i, { value, error }] of answer.reads.entries())
      if (!error) readings.add(name, cut, itemAt(reads, i) as ObjectName, value)
    if (!at) {
      readings.decided(cut)
      if (nonce && reads.length > 0) this.#promises.push({ cut, until: began + storeLimits.holdMs })
      return
    }
    if (nonce) findings.reach('a verifying read as of a cut')
    const isFeed = reads.some((read) => isRecord(read) && 'changes' in read)
    if (isFeed || !answer.reads.some(({ error }) => error?.status === CUT_TOO_OLD)) return
    findings.reach('a cut too old to read at')
    const broken = this.#promises.find(
      ({ cut: promised, until }) =>
        until > this.process.now() && promised.every((height, lane) => height <= (at[lane] ?? 0)),
    )
    if (broken && !this.world.damaged.has(this.owner.self))
      findings.violate(
        'liveness',
        `${name} signed an answer at cut ${broken.cut.join()}, and soon after could not read at ${at.join()}`,
      )
  }

  async #watch(exchange: Exchange, open: Exchange): Promise<void> {
    const { pathname, searchParams } = new URL(exchange.route, 'http://replica.invalid')
    const [type, name] = pathname.split('/').slice(3).map(decodeURIComponent)
    const [key, threshold] = ['member', 'atLeast'].map((parameter) => {
      const text = searchParams.get(parameter)
      return text === null ? undefined : (JSON.parse(text) as Json)
    })
    const read = { type, name, key }
    const answers = await this.#limited(exchange, (signal) =>
      this.replica.watch(read, threshold, signal),
    ).catch((error: unknown) => respond(exchange, refusalOf(error, exchange)))
    if (!answers) return
    exchange.head(200)
    this.#beat(open)
    try {
      for await (const answer of answers) {
        const text = take(answer).toString()
        const event = this.world.meter.free((): unknown => JSON.parse(text))
        if (this.owner.isCorrect && isRecord(event))
          this.world.meter.free(() =>
            this.world.readings.add(this.owner.name, event.cut as number[], read as ObjectName, event.value),
          )
        exchange.write(Buffer.from(`data: ${text}\n\n`))
      }
      exchange.end()
    } catch (error) {
      refusalOf(error, exchange)
      exchange.reset()
    }
  }

  /** A replica that can learn of no change must not say that there is none. */
  #beat(exchange: Exchange): void {
    const { world, replica, owner } = this
    this.process.after(HEARTBEAT_MS, () => {
      if (!this.open.has(exchange)) return
      const { chain, configuration, isMember } = replica.membership
      const linked = chain.roster.members.filter(({ name }) =>
        world.links.isUp(owner.self, world.indexOf(name)),
      )
      if (!isMember || linked.length < configuration.quorum) return exchange.reset()
      exchange.write(HEARTBEAT)
      this.#beat(exchange)
    })
  }
}
