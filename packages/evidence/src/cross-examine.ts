import { isList, isRecord, type Proof, Said, type Signed } from '#core'
import { sha256, toHex } from '#crypto'
import { Crossing } from './crossing.js'
import type { Judge } from './judge.js'
import { Rejection } from './rejection.js'
import { rules } from './rules/index.js'

function nestedIn(data: unknown): Signed[] {
  if (isList(data)) return data.flatMap(nestedIn)
  if (!isRecord(data)) return []
  const { bytes, signature } = data
  return bytes instanceof Uint8Array && signature instanceof Uint8Array
    ? [{ bytes, signature }]
    : Object.values(data).flatMap(nestedIn)
}

function unlessMalformed<T>(read: () => T): T | undefined {
  try {
    return read()
  } catch (error) {
    if (error instanceof Rejection) return undefined
    throw error
  }
}

/**
 * Looks for proofs among statements of any origin, and among those that they nest or certify. It gives one
 * valid proof for each peer that it can convict, and passes over whatever is not validly signed.
 */
export function crossExamine(statements: Iterable<Signed>, judge: Judge): Proof[] {
  const { signers, keyring } = judge
  const positions = new Map(signers.roster.members.map(({ name }, i) => [name, i]))
  const crossings = new Map<string, Crossing>()
  const seen = new Set<string>()
  const proofs = new Map<string, Proof>()

  function keep(proof: Proof | undefined): void {
    if (proof && !proofs.has(proof.accused) && judge.rule(proof).valid) proofs.set(proof.accused, proof)
  }

  /** Returns the statements within. */
  function examine(signed: Signed): readonly Signed[] {
    const digest = toHex(sha256(signed.bytes))
    const statement = seen.has(digest) ? 'seen' : signers.open(signed)
    if (typeof statement === 'string') return []
    seen.add(digest)
    const { protocol, signer, message } = statement
    const own = rules.get(protocol)
    const crossing = crossings.get(protocol) ?? new Crossing()
    crossings.set(protocol, crossing)
    const { chain, content } = own ?? {}
    const endorsed = unlessMalformed(() => {
      if (content?.get(message.type)?.(statement, keyring) === undefined)
        return own?.endorsed?.(statement, keyring)
      keep({ kind: 'invalid-content', accused: signer, statements: [signed] })
      return []
    })
    // A malformed statement would spoil a chain. In a slot it counts, since equivocation reads no field.
    unlessMalformed(() => {
      if (chain?.kind === message.type) chain.check(statement, keyring)
      keep(crossing.see(new Said(positions.get(signer) ?? -1, statement, signed)))
    })
    return [...nestedIn(message), ...(endorsed ?? [])]
  }

  for (const statement of statements) {
    const queue = [statement]
    for (const signed of queue) for (const inner of examine(signed)) queue.push(inner)
  }
  return [...proofs.values()]
}
