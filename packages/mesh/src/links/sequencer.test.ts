import assert from 'node:assert/strict'
import { describe, expect, it } from 'vitest'
import { Random } from '#lattice'
import type { Frame } from './frames.js'
import { costOf } from './limits.js'
import { Sequencer } from './sequencer.js'

const payloadOf = (id: number) => new Uint8Array(Uint32Array.of(id).buffer)
const idOf = (payload: Uint8Array) => new Uint32Array(payload.buffer)[0]
const cost = costOf(payloadOf(0))
const windowBytes = 4 * cost
let lastToken = 0

const sequencerOf = (dials: boolean, maxQueuedBytes = Infinity) =>
  new Sequencer({ dials, maxQueuedBytes, windowBytes, newToken: () => ++lastToken })

/** One member. It sends the numbers from 0, and checks each delivery against the guarantees. */
class End {
  sequencer: Sequencer
  /** The frames on their way here, on the connection that this end believes in. */
  connection: { in: Frame[]; out: Frame[] } | undefined
  sent = 0
  received = -1
  resets = 0
  /** What had been sent at the latest reset. All that follows must arrive unless there is another. */
  sentAtReset = 0
  /** The start of the run of deliveries that has had no gap. */
  unbrokenFrom = 0
  mayGap = false
  /** Whether this process was told of a reset since the latest loss at either end. */
  told = true

  constructor(
    readonly dials: boolean,
    readonly maxQueuedBytes: number,
  ) {
    this.sequencer = sequencerOf(dials, maxQueuedBytes)
  }

  /** Returns false on overflow. */
  send() {
    const fits = this.sequencer.enqueue(payloadOf(this.sent++))
    assert(this.sequencer.queuedBytes <= this.maxQueuedBytes, 'the queue is over its limit')
    if (!fits) this.hangUp()
    return fits
  }

  write(budget: number, ackDue: boolean) {
    this.connection?.out.push(...this.sequencer.takeFrames(budget, ackDue))
  }

  read() {
    const frame = this.connection?.in.shift()
    if (frame) this.sequencer.receive(frame)
  }

  deliver() {
    if (this.sequencer.takeReset()) {
      this.resets++
      this.sentAtReset = this.sent
      this.mayGap = this.told = true
    }
    const payload = this.sequencer.takePayload()
    if (payload === undefined) return
    const id = idOf(payload)
    assert(id > this.received, 'a duplicate, or out of order')
    if (id > this.received + 1) {
      assert(this.mayGap, 'a gap without a reset')
      this.unbrokenFrom = id
    }
    this.received = id
    this.mayGap = false
  }

  hangUp() {
    this.connection = undefined
    this.sequencer.disconnect()
  }

  restart() {
    this.connection = undefined
    this.sequencer = sequencerOf(this.dials, this.maxQueuedBytes)
    // A new process expects nothing of the old one's messages, in either direction.
    this.sentAtReset = this.sent
    this.mayGap = true
  }
}

class Pair {
  readonly ends: [dialer: End, listener: End]
  /** A connection that the dialer has made and the listener has not yet taken. */
  #offered: End['connection']

  constructor(maxQueuedBytes = Infinity) {
    this.ends = [new End(true, maxQueuedBytes), new End(false, maxQueuedBytes)]
  }

  dial() {
    const [there, back] = [[], []]
    this.ends[0].connection = { in: back, out: there }
    this.ends[0].sequencer.connect()
    this.#offered = { in: there, out: back }
  }

  accept() {
    if (this.#offered === undefined) return
    this.ends[1].connection = this.#offered
    this.ends[1].sequencer.connect()
    this.#offered = undefined
  }

  /** One step of a network that delays anything and breaks connections at either end. */
  stumble(random: Random) {
    const end = random.pick(this.ends)
    const roll = random.next()
    if (roll < 0.25) end.write(random.int(1, 3) * cost, random.chance(0.5))
    else if (roll < 0.6) end.read()
    else if (roll < 0.85) end.deliver()
    else if (roll < 0.93) this.accept()
    else if (roll < 0.95) end.hangUp()
    else if (roll < 0.96 || !this.ends[0].connection) this.dial()
  }

  /** Gives the ends one connection that lasts until they have nothing left to say. */
  settle() {
    this.dial()
    this.accept()
    for (let round = 0; round < 3 || this.ends.some((end) => end.sequencer.queuedBytes > 0); round++) {
      assert(round < 1000, 'the link is stuck')
      for (const end of this.ends) {
        while (end.connection?.in.length) end.read()
        end.deliver()
        end.write(Infinity, true)
      }
    }
  }
}

function forEachSeed(run: (random: Random) => void) {
  for (let seed = 1; seed <= 500; seed++) {
    try {
      run(new Random(seed))
    } catch (cause) {
      throw new Error(`seed ${seed}: ${String(cause)}`, { cause })
    }
  }
}

describe('two sequencers', () => {
  it('deliver everything once and in order, with no reset, however connections break', () => {
    forEachSeed((random) => {
      const pair = new Pair()
      for (let step = 0; step < 600; step++) {
        if (random.chance(0.1)) random.pick(pair.ends).send()
        else pair.stumble(random)
      }
      pair.settle()
      const [a, b] = pair.ends
      assert.deepEqual([a.resets, b.resets, a.received + 1, b.received + 1], [0, 0, b.sent, a.sent])
    })
  })

  it('announce every loss to overflow or restart at both ends, and lose nothing sent afterwards', () => {
    let losses = 0
    forEachSeed((random) => {
      const pair = new Pair(random.int(2, 12) * cost)
      pair.settle()
      const [a, b] = pair.ends
      for (let step = random.int(50, 600); step > 0; step--) {
        const end = random.pick(pair.ends)
        const other = end === a ? b : a
        if (random.chance(0.06)) {
          if (!end.send()) a.told = b.told = false
        } else if (random.chance(0.004)) {
          end.restart()
          // Two new processes may meet as fresh ends, so only a survivor that knew the old one is owed a reset.
          end.told = true
          if (other.sequencer.isOpen) other.told = false
          else other.told = other.mayGap = true
        } else {
          pair.stumble(random)
        }
      }
      pair.settle()
      a.send()
      b.send()
      pair.settle()
      for (const [from, to] of [pair.ends, [b, a]]) {
        assert(from.told, 'an end was not told of a loss')
        assert.equal(to.received + 1, from.sent)
        assert(to.unbrokenFrom <= from.sentAtReset, 'a message sent after the last reset was lost')
        if (to.unbrokenFrom > 0) losses++
      }
    })
    expect(losses).toBeGreaterThan(300)
  })
})

describe('a sequencer', () => {
  const hello = { kind: 'hello', token: 2 ** 40, peerToken: 0, renewed: false, delivered: 0 } as const
  const data = (sequence: number) => ({ kind: 'data', sequence, payload: payloadOf(sequence) }) as const
  const ack = (delivered: number) => ({ kind: 'ack', delivered }) as const

  function listening() {
    const sequencer = sequencerOf(false)
    sequencer.connect()
    return sequencer
  }

  it('writes no further than the window until it is acknowledged', () => {
    const sequencer = listening()
    for (let id = 0; id < 10; id++) sequencer.enqueue(payloadOf(id))
    sequencer.receive(hello)
    expect(sequencer.takeFrames(Infinity, false).slice(1)).toEqual([0, 1, 2, 3].map(data))
    expect(sequencer.canWrite).toBe(false)
    sequencer.receive(ack(2))
    expect(sequencer.takeFrames(Infinity, false)).toEqual([4, 5].map(data))
    expect(sequencer.queuedBytes).toBe(8 * cost)
  })

  it('owes a reset to its user if the dialer knew an earlier process', () => {
    const sequencer = listening()
    sequencer.receive({ ...hello, peerToken: 2 ** 41 })
    expect([sequencer.takeReset(), sequencer.takeReset()]).toEqual([true, false])
  })

  it('never returns to an old generation, even for a dialer that returns to an old token', () => {
    const sequencer = listening()
    const answers = [1, 2, 1].map((token) => {
      sequencer.connect()
      sequencer.receive({ ...hello, token })
      return sequencer.takeFrames(0, false)[0]
    })
    expect(new Set(answers.map(({ token }) => token)).size).toBe(3)
  })

  it('refuses an acknowledgement that goes back', () => {
    const sequencer = listening()
    sequencer.enqueue(payloadOf(0))
    sequencer.receive(hello)
    sequencer.takeFrames(Infinity, false)
    sequencer.receive(ack(1))
    expect(() => sequencer.receive(ack(0))).toThrow('bad-acknowledgement')
  })

  it.each([
    ['a message before the hello', [], data(0), 'unexpected-frame'],
    ['a second hello', [hello], hello, 'unexpected-frame'],
    ['a gap', [hello], data(1), 'bad-sequence'],
    ['a duplicate', [hello, data(0)], data(0), 'bad-sequence'],
    ['an acknowledgement of nothing written', [hello], ack(1), 'bad-acknowledgement'],
    ['a message past the window', [hello, ...[0, 1, 2, 3].map(data)], data(4), 'window-exceeded'],
  ])('refuses %s', (_, before, frame, fault) => {
    const sequencer = listening()
    for (const earlier of before) sequencer.receive(earlier)
    expect(() => sequencer.receive(frame)).toThrow(fault)
  })
})
