import * as v from 'valibot'
import { ed25519Verifier, forwardSecureVerifier, fromHex, MAX_KEY_DEPTH, type Verifier } from '#crypto'
import { digestOf } from './encoding.js'
import { limits } from './limits.js'
import { hexBytes, mapping, parseShape, ShapeError, versionOne, wholeNumber } from './shape.js'

/** A peer's position in the roster. */
export type PeerId = number

/** A peer with no role is both a client and a replica. A spare waits to be added as a replica. */
export const roles = ['client', 'replica', 'spare'] as const
export type Role = (typeof roles)[number]

export interface Member {
  readonly name: string
  /** In hex. */
  readonly publicKey: string
  /** Present for a forward-secure key, which has 2^keyDepth periods. */
  readonly keyDepth?: number
  readonly role?: Role
  /** Whether this key may ask for changes of membership. */
  readonly operator?: boolean
  /** In a store: the base URL of the replica's HTTP API. */
  readonly api?: string
  /** In a store: where the other replicas reach this one, and its link identity in hex. */
  readonly link?: { readonly key: string; readonly host: string; readonly port: number }
}

/** Who takes part. It is all that an auditor has to trust. */
export interface Roster {
  readonly version: 1
  /** 16 bytes in hex that every statement names. */
  readonly cluster: string
  readonly faults: number
  /** The keys come from a scenario, so anyone can sign with them. */
  readonly simulated?: boolean
  /** In a store that began with another's data: the SHA-256 of that export, in hex. */
  readonly seed?: string
  readonly members: readonly Member[]
}

export const CLUSTER_ID_BYTES = 16

export const runName = v.pipe(
  v.string(),
  v.nonEmpty('a run needs a name'),
  v.maxLength(limits.nameLength, `a name has at most ${limits.nameLength} characters`),
  v.check((name) => !/\p{Cs}/u.test(name), 'a name must be valid Unicode'),
)

/** The same members under a cluster id of that run's own, so that nothing which they sign in it means anything in another. */
export function rosterOfRun(roster: Roster, run: string | undefined): Roster {
  if (run === undefined) return roster
  return { ...roster, cluster: digestOf(['hasse/run/1', roster.cluster, run]).slice(0, 2 * CLUSTER_ID_BYTES) }
}

/** The least size at which any two sets of peers share a correct one. It is 2f+1 only when n = 3f+1. */
export function byzantineQuorum(n: number, f: number): number {
  return Math.floor((n + f) / 2) + 1
}

export function majority(n: number): number {
  return Math.floor(n / 2) + 1
}

export function verifierOf({ publicKey, keyDepth }: Member): Verifier {
  const key = fromHex(publicKey)
  return keyDepth === undefined ? ed25519Verifier(key) : forwardSecureVerifier(key, keyDepth)
}

export const peerName = v.pipe(
  v.string(),
  v.nonEmpty('a name cannot be empty'),
  v.maxLength(limits.nameLength, `a name has at most ${limits.nameLength} characters`),
  v.check((name) => !/\p{Cs}/u.test(name), 'a name must be valid Unicode'),
)

export const baseUrl = v.pipe(
  v.string(),
  v.check(
    (url) => /^https?:\/\/[^/?#@]+(\/[^?#]*)?$/.test(url) && URL.canParse(url),
    'expected a base URL, such as http://127.0.0.1:7400',
  ),
)
const host = v.pipe(v.string(), v.regex(/^[\w:][\w.:-]{0,252}$/, 'expected an IP address or a DNS name'))

export const memberEntry: v.GenericSchema<unknown, Member> = mapping({
  name: peerName,
  publicKey: hexBytes(32),
  keyDepth: v.optional(wholeNumber(0, MAX_KEY_DEPTH)),
  role: v.optional(v.picklist(roles)),
  operator: v.optional(v.boolean()),
  api: v.optional(baseUrl),
  link: v.optional(mapping({ key: hexBytes(32), host, port: wholeNumber(1, 65535) })),
})

const schema = mapping({
  version: versionOne,
  cluster: hexBytes(CLUSTER_ID_BYTES),
  faults: wholeNumber(0, limits.peers),
  simulated: v.optional(v.boolean()),
  seed: v.optional(hexBytes(32)),
  members: v.pipe(
    v.array(memberEntry),
    v.minLength(1, 'a roster needs a member'),
    v.maxLength(limits.peers, `a roster has at most ${limits.peers} members`),
  ),
})

/** Throws a `ShapeError` that names the place and the cause. */
export function parseRoster(input: unknown): Roster {
  const roster = parseShape(schema, input)
  // Two members with one key could each be convicted for what the other signed, and two names that
  // differ only in how their accents are encoded look the same in a verdict.
  for (const field of ['name', 'publicKey'] as const) {
    const values = roster.members.map((member) => member[field].normalize())
    const repeat = values.findIndex((value, i) => values.indexOf(value) !== i)
    if (repeat >= 0)
      throw new ShapeError(['members', repeat, field], 'an earlier member has it too; each needs its own')
  }
  return roster
}

/** Whether a peer proposes values and learns decisions. */
export function isClient({ role }: Pick<Member, 'role'>): boolean {
  return role === undefined || role === 'client'
}
