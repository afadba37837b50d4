import * as v from 'valibot'
import { printable, type Statement } from '#core'
import { cutSchema } from './epochs/chain.js'
import { covers } from './gsbs/cut.js'
import { pairOf } from './pair.js'
import { demand } from './rejection.js'
import { bodyOf } from './rules/contract.js'

const bodyOfType = (type: string, statement: Statement): v.InferOutput<typeof cutSchema> =>
  bodyOf(v.strictObject({ type: v.literal(type), cut: cutSchema }), statement).cut

/** A replica's seal of an epoch, and an accept of that epoch which the seal does not cover. */
export function beyondSeal(statements: readonly Statement[]): string {
  const [seal, accept] = pairOf(statements, ['protocol', 'instance', 'epoch'])
  demand(
    seal.protocol === 'gsbs' && seal.message.type === 'seal' && accept.message.type === 'accept',
    'this kind of proof takes a seal of gsbs, and then an accept',
  )
  const [sealed, accepted] = [bodyOfType('seal', seal), bodyOfType('accept', accept)]
  demand(sealed.length === accepted.length, 'the two cuts have other lanes')
  demand(!covers(sealed, accepted), 'the seal covers the accept')
  return (
    `${printable(seal.signer)} sealed epoch ${seal.epoch}, and accepted a cut in it that the seal does not cover. ` +
    'A correct replica seals its latest accept, and accepts nothing afterwards.'
  )
}
