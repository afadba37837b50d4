import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { LinkFault } from './errors.js'
import { encodeFrames, type Frame, FrameDecoder } from './frames.js'

const maxPayloadBytes = 64
const count = fc.integer({ min: 0, max: 2 ** 48 - 1 })
const frames = fc.array(
  fc.oneof(
    fc.record({
      kind: fc.constant('hello' as const),
      token: fc.integer({ min: 1, max: 2 ** 48 - 1 }),
      peerToken: count,
      renewed: fc.boolean(),
      delivered: count,
    }),
    fc.record({
      kind: fc.constant('data' as const),
      sequence: count,
      payload: fc.uint8Array({ maxLength: maxPayloadBytes, size: 'max' }),
    }),
    fc.record({ kind: fc.constant('ack' as const), delivered: count }),
  ),
)
const chunkSizes = fc.array(fc.nat(40), { maxLength: 30 })
const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex')

function decode(bytes: Uint8Array, sizes: number[] = []) {
  const decoded: Frame[] = []
  const decoder = new FrameDecoder(maxPayloadBytes, (frame) => decoded.push(frame))
  let at = 0
  try {
    for (const size of [...sizes, bytes.length]) decoder.push(bytes.subarray(at, (at += size)))
  } catch (error) {
    if (!(error instanceof LinkFault)) throw error
    return { decoded, fault: error.fault }
  }
  return { decoded, fault: undefined }
}

describe('frames', () => {
  it('have the documented bytes', () => {
    const bytes = encodeFrames([
      { kind: 'hello', token: 0xaa, peerToken: 0xbb, renewed: true, delivered: 5 },
      { kind: 'data', sequence: 6, payload: Uint8Array.of(0xca, 0xfe) },
      { kind: 'ack', delivered: 7 },
    ])
    expect(bytes).toEqual(
      hex(
        '01 000000000005 0000000e 01 01 0000000000aa 0000000000bb' +
          '02 000000000006 00000002 cafe' +
          '03 000000000007 00000000',
      ),
    )
  })

  it('decode to what was encoded, however the bytes are cut', () => {
    fc.assert(
      fc.property(frames, chunkSizes, (sent, sizes) => {
        expect(decode(encodeFrames(sent), sizes)).toEqual({ decoded: sent, fault: undefined })
      }),
      { seed: 1, numRuns: 300 },
    )
  })

  it.each([
    ['an unknown kind', '04 000000000000 00000000', 'malformed-frame'],
    ['an acknowledgement with a body', '03 000000000000 00000001', 'malformed-frame'],
    ['a short hello', '01 000000000000 0000000d', 'malformed-frame'],
    [
      'a hello without a token',
      '01 000000000000 0000000e 01 00 000000000000 000000000000',
      'malformed-frame',
    ],
    ['a flag of 2', '01 000000000000 0000000e 01 02 000000000001 000000000000', 'malformed-frame'],
    ['a later version', '01 000000000000 0000000e 02 00 000000000001 000000000000', 'unsupported-version'],
    ['one byte too many, from the header alone', '02 000000000000 00000041', 'oversized-frame'],
    ['the largest length', '02 000000000000 ffffffff', 'oversized-frame'],
  ])('refuse %s', (_, bytes, fault) => {
    expect(decode(hex(bytes))).toEqual({ decoded: [], fault })
  })

  it('give a payload that shares no memory with the chunk', () => {
    const bytes = encodeFrames([{ kind: 'data', sequence: 0, payload: Uint8Array.of(1, 2) }])
    const { decoded } = decode(bytes)
    bytes.fill(0)
    expect(decoded).toEqual([{ kind: 'data', sequence: 0, payload: Uint8Array.of(1, 2) }])
  })

  it('turn damaged bytes into a named fault or into exactly the frames that they spell', () => {
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.uint8Array({ maxLength: 2 })), { maxLength: 4 })
    const outcomes = new Set()
    fc.assert(
      fc.property(frames, edits, chunkSizes, (sent, splices, sizes) => {
        const damaged = [...encodeFrames(sent)]
        for (const [at, removed, added] of splices)
          damaged.splice(at % (damaged.length + 1), removed, ...added)
        const bytes = Buffer.from(damaged)
        const result = decode(bytes, sizes)
        outcomes.add(result.fault)
        expect(result).toEqual(decode(bytes))
        const spelt = encodeFrames(result.decoded)
        expect(bytes.subarray(0, spelt.length).equals(spelt)).toBe(true)
      }),
      { seed: 2, numRuns: 2000 },
    )
    expect(outcomes).toEqual(
      new Set([undefined, 'malformed-frame', 'oversized-frame', 'unsupported-version']),
    )
  })
})
