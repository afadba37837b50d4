// A store's epochs, from its first roster on. Each ends with a certificate, in which a quorum of its members hands over to
// the next. Whoever trusts a roster can follow them. docs/evidence.md gives the bytes.
import * as v from 'valibot'
import {
  Configuration,
  encode,
  hexBytes,
  isRecord,
  itemAt,
  type LaneId,
  limits,
  mapping,
  type Member,
  parseRoster,
  parseShape,
  quoted,
  type Roster,
  ShapeError,
  verifierOf,
  wholeNumber,
} from '#core'
import { boundVerifier, fromHex, type Verifier } from '#crypto'
import { count, digest } from '../field-types.js'
import { type Cut, genesis, widened } from '../gsbs/cut.js'
import { evidenceLimits } from '../limits.js'
import { type Change, change, changed, flawOfChange, type Lineup, memberList, mostFaults } from './change.js'

export const cutSchema: v.GenericSchema<unknown, Cut> = v.pipe(
  v.array(v.strictObject({ height: count, hash: digest })),
  v.maxLength(evidenceLimits.lanes),
)

export const hexSignature = v.pipe(
  v.string(),
  v.maxLength(2 * limits.signatureBytes),
  v.regex(/^(?:[0-9a-f]{2})+$/, 'expected lower-case hex'),
)

/** By a quorum of one epoch, in that epoch's key period. A signer is a lane. */
export const quorumSignatures = v.pipe(
  v.array(v.strictObject({ signer: count, signature: hexSignature })),
  v.maxLength(evidenceLimits.replicas),
)
export type QuorumSignatures = Readonly<v.InferOutput<typeof quorumSignatures>>

export const handoverEntries = {
  /** The one that ends. */
  epoch: count,
  cut: cutSchema,
  changes: v.pipe(v.array(change), v.maxLength(evidenceLimits.changes)),
}
export const epochCertificate = v.strictObject({ ...handoverEntries, signatures: quorumSignatures })
export type EpochCertificate = v.InferOutput<typeof epochCertificate>

export interface Handover {
  readonly epoch: number
  readonly cut: Cut
  readonly changes: readonly Change[]
}

export function handoverBytes(cluster: string, { epoch, cut, changes }: Handover): Uint8Array {
  return encode(['hasse/handover/1', cluster, epoch, cut, changes])
}

export interface Epoch extends Lineup {
  readonly configuration: Configuration
  /** The cut that closed the epoch before, with a tip for each of this one's lanes. */
  readonly start: Cut
}

function epochOf(number: number, lineup: Omit<Lineup, 'number'>, closing: Cut): Epoch {
  const { owners, members, f } = lineup
  const configuration = new Configuration(number, [...owners.keys()], f, members)
  return { ...lineup, number, configuration, start: widened(closing, owners.length) }
}

/** A store's replica signs with its plain key in epoch 0, and from then on with a key that this has bound. */
export function replicaVerifierOf(member: Member): Verifier {
  return member.keyDepth === undefined ? boundVerifier(fromHex(member.publicKey)) : verifierOf(member)
}

/** Version 2 of the roster's file. */
export interface LaterRoster {
  readonly version: 2
  readonly cluster: string
  readonly epoch: number
  readonly faults: number
  readonly members: readonly Member[]
  readonly first: Roster
  readonly certificates: readonly EpochCertificate[]
}

const laterRoster = mapping({
  version: v.literal(2),
  cluster: hexBytes(16),
  epoch: wholeNumber(0),
  faults: wholeNumber(0),
  members: memberList,
  first: v.unknown(),
  certificates: v.pipe(v.array(epochCertificate), v.maxLength(evidenceLimits.epochs)),
})

export class EpochChain {
  private constructor(
    readonly first: Roster,
    readonly epochs: readonly Epoch[],
    readonly certificates: readonly EpochCertificate[],
    /** By public key, entries whose addresses replace those that were agreed on. */
    private readonly addresses: ReadonlyMap<string, Member>,
    readonly verifierOf: (member: Member) => Verifier,
  ) {}

  /** `verifierOf` replaces the roster's keys where a simulation has ideal signatures. */
  static of(first: Roster, verifierOf = replicaVerifierOf): EpochChain {
    const { members: owners, faults: f } = first
    const maxFaults = f < mostFaults(owners.length) ? f : Infinity
    const epoch = epochOf(
      0,
      { owners, members: [...owners.keys()], f, maxFaults },
      genesis(owners.length).cut,
    )
    const verifiers = new WeakMap<Member, Verifier>()
    return new EpochChain(first, [epoch], [], new Map(), (member) => {
      const verifier = verifiers.get(member) ?? verifierOf(member)
      verifiers.set(member, verifier)
      return verifier
    })
  }

  /** From a roster of either version. Throws a `ShapeError`. */
  static parse(input: unknown, verifierOf = replicaVerifierOf): EpochChain {
    if (isRecord(input) && typeof input.version === 'number' && input.version > 2)
      throw new ShapeError(['version'], `this release reads versions 1 and 2, not ${input.version}`)
    if (!isRecord(input) || input.version !== 2) return EpochChain.of(parseRoster(input), verifierOf)
    const { cluster, epoch, faults, members, first, certificates } = parseShape(laterRoster, input)
    const chain = EpochChain.of(parseRoster(first), verifierOf).following(certificates)
    if (typeof chain === 'string') throw new ShapeError(['certificates'], chain)
    const gistOf = ({
      members: listed,
      ...rest
    }: Pick<LaterRoster, 'cluster' | 'epoch' | 'faults' | 'members'>): string =>
      JSON.stringify([
        rest.cluster,
        rest.epoch,
        rest.faults,
        listed.map(({ name, publicKey }) => [name, publicKey]),
      ])
    if (gistOf({ cluster, epoch, faults, members }) !== gistOf(chain.toJSON()))
      throw new ShapeError(
        ['members'],
        'the certificates lead to another roster; only addresses may be edited',
      )
    return chain.withAddresses(members)
  }

  get cluster(): string {
    return this.first.cluster
  }

  get current(): Epoch {
    return itemAt(this.epochs, this.epochs.length - 1)
  }

  /** The present members, as a roster of version 1 would list them. */
  get roster(): Roster {
    const { members, f } = this.current
    return { ...this.first, faults: f, members: members.map((lane) => this.ownerOf(lane)) }
  }

  ownerOf(lane: LaneId): Member {
    return this.addressed(itemAt(this.current.owners, lane))
  }

  /** The same member, at the addresses that are known for it here. */
  addressed(member: Member): Member {
    const known = this.addresses.get(member.publicKey)
    return known?.name === member.name ? known : member
  }

  /** Of a present or a former member. */
  laneOf(name: string): LaneId | undefined {
    const lane = this.current.owners.findIndex((owner) => owner.name === name)
    return lane < 0 ? undefined : lane
  }

  isMember(name: string): boolean {
    return this.current.members.includes(this.laneOf(name) ?? -1)
  }

  /** The one in which a decided batch was sealed. */
  epochOfBatch(lane: LaneId, height: number): Epoch {
    return this.epochs.findLast(({ start }) => (start[lane]?.height ?? 0) < height) ?? this.current
  }

  withAddresses(members: readonly Member[]): EpochChain {
    const addresses = new Map([
      ...this.addresses,
      ...members.map((member) => [member.publicKey, member] as const),
    ])
    return new EpochChain(this.first, this.epochs, this.certificates, addresses, this.verifierOf)
  }

  withAddressesOf(other: EpochChain): EpochChain {
    return this.withAddresses([...other.first.members, ...other.addresses.values()])
  }

  /** A signature counts only from a member of the epoch, and only in that epoch's key period. */
  isSigned(epoch: number, lane: LaneId, bytes: Uint8Array, signature: Uint8Array): boolean {
    const { members, owners } = this.epochs[epoch] ?? {}
    const signer = members?.includes(lane) ? owners?.[lane] : undefined
    return signer !== undefined && this.verifierOf(signer).verify(bytes, signature, epoch)
  }

  certifies(epoch: number, bytes: Uint8Array, signatures: QuorumSignatures): boolean {
    return (
      this.epochs[epoch]?.configuration.isQuorum(signatures.map(({ signer }) => signer)) === true &&
      signatures.every(({ signer, signature }) => this.isSigned(epoch, signer, bytes, fromHex(signature)))
    )
  }

  /** The chain with those of the certificates that are new to it, or else what is wrong with one. */
  following(certificates: readonly EpochCertificate[]): EpochChain | string {
    return certificates.reduce<EpochChain | string>((chain, certificate) => {
      if (typeof chain === 'string' || certificate.epoch < chain.current.number) return chain
      const { epoch, signatures } = certificate
      if (epoch > chain.current.number) return `the certificate of epoch ${chain.current.number} is missing`
      return chain.certifies(epoch, handoverBytes(chain.cluster, certificate), signatures)
        ? chain.trusting(certificate)
        : `the certificate of epoch ${epoch} lacks a quorum of that epoch’s signatures`
    }, this)
  }

  /** With the next certificate, whose signatures have been checked. */
  trusting(certificate: EpochCertificate): EpochChain | string {
    const { epoch, cut, changes } = certificate
    let lineup: Lineup = this.current
    if (cut.length !== lineup.owners.length) return `the cut that closes epoch ${epoch} has other lanes`
    for (const each of changes) {
      const flaw = flawOfChange(lineup, each)
      if (flaw !== undefined) return `epoch ${epoch} ends with a void change, ${quoted(each)}: ${flaw}`
      lineup = changed(lineup, each)
    }
    const epochs = [...this.epochs, epochOf(epoch + 1, lineup, cut)]
    return new EpochChain(
      this.first,
      epochs,
      [...this.certificates, certificate],
      this.addresses,
      this.verifierOf,
    )
  }

  toJSON(): LaterRoster {
    const { cluster, faults, members } = this.roster
    const { first, certificates } = this
    return { version: 2, cluster, epoch: this.current.number, faults, members, first, certificates }
  }
}
