import { describe, expect, it } from 'vitest'
import { defineSynchronous } from './rounds.js'
import { ScriptedRounds } from './script.js'

/** Peer 0 of three, running a script. `hear` hands it messages and returns all that follows. */
function peerRunning(script, lifetime = 'one-shot') {
  const machine = defineSynchronous({ lifetime, create: () => new ScriptedRounds(script) }).create({ n: 3 })
  const hear = (senders, round, type = 'note', text = '') =>
    senders
      .map((from) => machine.receive(from, { type, round, text }, { message: { type, round, text } }))
      .reduce((all, step) => all.merge(step))
  return { machine, hear }
}

/** Sends a note in each of so many rounds, and decides what it heard in each. */
const listener = (rounds) =>
  function* (stage) {
    while (stage.round <= rounds) {
      const inbox = yield { type: 'note', round: stage.round }
      stage.step.decide({ value: [...inbox].map(([from, { message }]) => `${from}${message.text}`) })
    }
  }

function started(script) {
  const peer = peerRunning(script)
  peer.machine.propose('x')
  return peer
}

const heard = (step) => step.outputs.map(({ value }) => value)
const missed = (step) => step.findings.filter(({ type }) => type === 'round').map((found) => found.missed)

describe('rounds', () => {
  it('begin with the proposal if one-shot, and at the start if long-lived', () => {
    const { machine } = peerRunning(listener(1))
    expect(machine.start().sends).toEqual([])
    expect(machine.propose('x')).toMatchObject({
      sends: [{ message: { round: 1 } }, { to: [] }],
      awaitedRound: 1,
    })
    expect(peerRunning(listener(1), 'long-lived').machine.start().awaitedRound).toBe(1)
  })

  it('end as soon as every message is in, with the inbox in roster order and without empty messages', () => {
    const { hear } = started(listener(2))
    expect(heard(hear([2, 0], 1))).toEqual([])
    const step = hear([1], 1, 'pass')
    expect([heard(step), missed(step), step.awaitedRound]).toEqual([[['0', '2']], [[]], 2])
  })

  it('end at the deadline otherwise, name who was missed, and drop what comes late', () => {
    const { machine, hear } = started(listener(2))
    hear([0, 1], 1)
    expect(missed(machine.endRound(1))).toEqual([[2]])
    hear([2], 1)
    hear([0, 1], 2)
    expect(machine.endRound(1).findings).toEqual([])
    expect(heard(machine.endRound(2))).toEqual([['0', '1']])
  })

  it('keep the first message of each sender for the next two rounds, and none for later ones', () => {
    const { machine, hear } = started(listener(4))
    for (const round of [2, 3, 4]) for (const text of ['a', 'b']) hear([1], round, 'note', text)
    expect([1, 2, 3, 4].flatMap((round) => heard(machine.endRound(round)))).toEqual([[], ['1a'], ['1a'], []])
  })

  it('do not wait for a peer that has left, from the round that it named', () => {
    const { hear } = started(listener(3))
    hear([2], 2, 'leave')
    expect(heard(hear([0, 1], 1))).toEqual([])
    expect(heard(hear([2], 1))).toHaveLength(1)
    expect(missed(hear([0, 1], 2))).toEqual([[]])
  })

  it('say so when the machine has finished, and wait for nothing more', () => {
    const { machine, hear } = started(listener(1))
    const step = hear([0, 1, 2], 1)
    expect(step.sends).toEqual([{ to: 'all', message: { type: 'leave', round: 2 } }])
    expect(step.awaitedRound).toBe(Infinity)
    expect(step.findings).toContainEqual({ type: 'measure', name: 'rounds', value: 1 })
    expect([hear([0, 1, 2], 2).sends, machine.endRound(2).sends]).toEqual([[], []])
  })

  it('last to the deadline when a script rests', () => {
    const { machine, hear } = peerRunning(function* (stage) {
      yield null
      stage.step.decide({ value: stage.proposals })
    }, 'long-lived')
    expect(machine.start().sends).toEqual([{ to: [0, 1, 2], message: { type: 'pass', round: 1 } }])
    expect(heard(hear([0, 1, 2], 1, 'pass'))).toEqual([])
    expect(machine.propose('x').sends).toEqual([])
    expect(heard(machine.endRound(1))).toEqual([['x']])
  })
})
