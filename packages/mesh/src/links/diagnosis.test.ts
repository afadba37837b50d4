import { expect, test } from 'vitest'
import { Diagnosis, type PlainCause } from './diagnosis.js'
import { causeOfDialError } from './dial-errors.js'
import { linkLimits } from './limits.js'

const { graceBeats, recoveryBeats, refusalBeats } = linkLimits

function toldIn(diagnosis: Diagnosis, beats: number, up = false) {
  for (let beat = 0; beat < beats; beat++) diagnosis.beat(up)
  const causes = []
  for (let failure; (failure = diagnosis.take());) causes.push(failure.cause)
  return causes
}

function outage(diagnosis: Diagnosis, cause: PlainCause, beats: number = graceBeats) {
  diagnosis.dialFailed(cause)
  diagnosis.dialFailed(cause)
  return toldIn(diagnosis, beats)
}

test('a short outage and a single odd dial are not told', () => {
  const diagnosis = new Diagnosis(true)
  expect(outage(diagnosis, 'connection-refused', graceBeats - 1)).toEqual([])
  diagnosis.opened()
  expect(outage(diagnosis, 'wrong-key', graceBeats - 1)).toEqual([])
  diagnosis.dialFailed('not-a-link')
  expect(toldIn(diagnosis, 1)).toEqual(['wrong-key'])
})

test('a peer that changes its failure and flaps has each cause told once, until the link has recovered', () => {
  const diagnosis = new Diagnosis(true)
  const told = []
  for (let round = 0; round < 100; round++) {
    told.push(...outage(diagnosis, 'rejected'), ...outage(diagnosis, 'wrong-key'))
    diagnosis.opened()
    told.push(...toldIn(diagnosis, recoveryBeats - 1, true))
  }
  expect(told).toEqual(['rejected', 'wrong-key'])
  toldIn(diagnosis, 1, true)
  expect(outage(diagnosis, 'rejected')).toEqual(['rejected'])
})

test('a stranger that has gone explains nothing', () => {
  const diagnosis = new Diagnosis(false)
  diagnosis.refused('unknown-key')
  expect(toldIn(diagnosis, graceBeats + refusalBeats)).toEqual(['not-dialed'])
})

test.each([true, false])('a mismatch of versions is the only cause told while it lasts', (dials) => {
  const diagnosis = new Diagnosis(dials)
  const told = []
  for (let beat = 0; beat < 3 * graceBeats; beat++) {
    diagnosis.mismatched({ ours: { lowest: 2, highest: 2 }, theirs: { lowest: 1, highest: 1 } })
    told.push(...toldIn(diagnosis, 1))
  }
  expect(told).toEqual(['other-version'])
})

test('the errors of a host name have their causes', () => {
  const failure = (code: string, syscall: string) => Object.assign(new Error(code), { code, syscall })
  const attempts = [failure('ENETUNREACH', 'connect'), failure('ECONNREFUSED', 'connect')]
  expect(causeOfDialError(failure('ENOTFOUND', 'getaddrinfo'))).toBe('unknown-host')
  expect(causeOfDialError(new AggregateError(attempts))).toBe('connection-refused')
  expect(causeOfDialError(attempts[0])).toBe('no-answer')
})
