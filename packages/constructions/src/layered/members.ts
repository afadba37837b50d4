// How a command is written as a member of the set that the peers agree on. Many protocols send that whole set in
// most messages, so a member is short: the JSON `[author, seq, stamp, body]`, then `period` and `signature` if signed.
import * as v from 'valibot'
import { type Notary, type PeerId, wholeNumber } from '#core'
import { fromHex, toHex } from '#crypto'
import { type Json, parseJson } from '#lattice'
import { type Command, commandBody } from './messages.js'

export interface Authored {
  readonly author: PeerId
  readonly command: Command
}

const count = wholeNumber(0)
const hex = v.pipe(v.string(), v.regex(/^(?:[0-9a-f]{2})+$/))
const layout = v.pipe(
  v.string(),
  v.parseJson(),
  v.tuple([count, count, count, commandBody, v.optional(count, 0), v.optional(hex)]),
)

/** Without a notary the member is unsigned, which is enough where nobody lies. */
export function memberOf({ author, command }: Authored, notary: Notary | undefined): string {
  const fields: Json[] = [author, command.seq, command.stamp, command.body]
  const endorsement = notary?.sign(command).endorsement
  return JSON.stringify(endorsement ? [...fields, endorsement.period, toHex(endorsement.signature)] : fields)
}

/** Nothing for junk, or, given a notary, for a command that its author did not sign. */
export function commandIn(member: string | number, notary: Notary | undefined): Authored | undefined {
  const parsed = v.safeParse(layout, member, { abortEarly: true })
  if (!parsed.success) return undefined
  const [author, seq, stamp, body, period, signature = ''] = parsed.output
  const command: Command = { type: 'object-command', seq, stamp, body: parseJson(body) }
  const isGenuine =
    notary?.endorses({ signer: author, period, signature: fromHex(signature) }, command) ?? true
  return isGenuine ? { author, command } : undefined
}
