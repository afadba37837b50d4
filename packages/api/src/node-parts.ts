// From what a program gives `createNode` to what a node is made of.
import { randomBytes, randomInt } from 'node:crypto'
import { corrupt } from '#adversary'
import {
  digestOf,
  equalData,
  InputError,
  isClient,
  isRecord,
  itemAt,
  limits,
  maxFaults,
  type Member,
  type Operation,
  parseRoster,
  parseShape,
  parseWords,
  printable,
  type Protocol,
  quoted,
  Reader,
  type Roster,
  rosterOfRun,
  runName,
  ShapeError,
  suggestion,
  wholeNumber,
} from '#core'
import { Ed25519Key, fromHex, type Signer, toHex } from '#crypto'
import type { Plan, Scenario } from '#lab'
import { clusterOf } from '#lab/keys'
import { parseOperation, parseProposal } from '#lab/scenario/inputs'
import { resolveScenario } from '#lab/scenario/resolve'
import { findProtocol } from '#lab/scenario/sources'
import type { PeerSpec } from '#lab/scenario/types'
import type { Json } from '#lattice'
import { type HostNode, Links } from '#mesh'
import type { NodeParts } from '#node'

export interface NodeOptions<L = Scenario['lattice']> extends Pick<Scenario, 'options' | 'admit' | 'round'> {
  /** An id, a module's path or a descriptor. */
  readonly protocol: string | Protocol
  /** A parsed roster.json. */
  readonly roster: unknown
  readonly name: string
  readonly key: Signer
  /** For a libp2p node of its own. */
  readonly linkKey?: Signer
  /** Where that listens, if not at the roster's address. */
  readonly listen?: { readonly host?: string; readonly port?: number }
  /** A node of the program's, in place of `linkKey`. */
  readonly libp2p?: HostNode
  /** It goes into every statement, so that one roster serves many runs. */
  readonly run: string
  readonly lattice?: L
  readonly behavior?: PeerSpec['behavior']
  /** A folder for the saved state of this and other runs. */
  readonly dir?: string
  /** How many agreements a one-shot protocol runs. The default is 1. */
  readonly instances?: number
  /** When a synchronous protocol's first round begins. */
  readonly startAt?: Date | number
}

const KEYS = [
  'protocol',
  'roster',
  'name',
  'key',
  'linkKey',
  'listen',
  'libp2p',
  'run',
  'lattice',
  'options',
  'admit',
  'round',
  'behavior',
  'dir',
  'instances',
  'startAt',
] satisfies (keyof NodeOptions)[]

export interface Resolved {
  readonly parts: NodeParts
  /** Both throw an `InputError`. */
  proposal(value: unknown): Json
  operation(given: unknown): Operation
}

function refuse(key: string, problem: string): never {
  throw new ShapeError([key], printable(problem))
}

function checkKey(option: string, publicKey: unknown, expected: string, name: string): void {
  if (!(publicKey instanceof Uint8Array))
    refuse(option, 'expected a key, such as keyFromFile from hasse/crypto gives')
  if (toHex(publicKey) !== expected)
    refuse(option, `its public key is not the one that the roster gives ${quoted(name)}`)
}

function checkProtocol(protocol: Protocol, { members, faults }: Roster): void {
  const { id, keyDepth } = protocol
  if (protocol.simulatorOnly ?? protocol.register) refuse('protocol', `${id} needs the simulator`)
  const most = maxFaults(protocol, members.filter(({ role = 'replica' }) => role === 'replica').length)
  // An auditor judges certificates by the roster's f, so a run cannot have another.
  if (faults > most)
    refuse(
      'roster',
      `${id} tolerates at most f = ${most} among these members, and the roster has ${faults}; make one with --faults ${most}`,
    )
  if (keyDepth !== undefined && members.some((member) => member.keyDepth === undefined))
    refuse('roster', `${id} needs forward-secure keys; give each member one, with its keyDepth`)
  const unlinked = members.findIndex(({ link }) => !link)
  if (unlinked >= 0)
    throw new ShapeError(['roster', 'members', unlinked], 'a node needs a link; use `hasse cluster`')
}

function linkerOf(
  { linkKey, libp2p, listen }: NodeOptions,
  { name, link }: Member,
  run: string,
): NodeParts['link'] {
  const { key = '', host = '', port = 0 } = link ?? {}
  if ((linkKey === undefined) === (libp2p === undefined)) refuse('linkKey', 'give either it or libp2p')
  if (libp2p) {
    if (listen) refuse('listen', 'a libp2p node of your own has its own addresses; remove it')
    if (!equalData(libp2p.peerId.publicKey?.raw, fromHex(key)))
      refuse(
        'libp2p',
        `its identity is not the link key that the roster gives ${quoted(name)}; create it with that Ed25519 key`,
      )
    return (maxPayloadBytes) => Links.join(libp2p, run, maxPayloadBytes)
  }
  checkKey('linkKey', linkKey?.publicKey, key, name)
  if (!(linkKey instanceof Ed25519Key))
    refuse('linkKey', 'expected a plain key, such as keyFromFile from hasse/crypto gives')
  return (maxPayloadBytes) =>
    Links.listen({ seed: linkKey.toBytes(), host, port, ...listen, run, maxPayloadBytes })
}

function startOf({ startAt }: NodeOptions, { id, timing }: Protocol): number | undefined {
  if (timing !== 'synchronous')
    return startAt === undefined ? undefined : refuse('startAt', `${id} has no rounds; remove it`)
  if (!(Number(startAt) - Date.now() < limits.timerMs))
    refuse(
      'startAt',
      `${id} is synchronous, so all its peers need one starting time within 24 days: a Date, or milliseconds since 1970`,
    )
  return Number(startAt)
}

async function planOf(given: NodeOptions, protocol: Protocol, roster: Roster, self: number): Promise<Plan> {
  const { lattice, options, admit, round, behavior } = given
  const peers = roster.members.map(({ name, role, operator }, id) => ({
    name,
    role,
    operator,
    ...(id === self && { behavior }),
  }))
  try {
    return await resolveScenario(
      { protocol, lattice, options, admit, round, peers, faults: roster.faults, beyondBound: true },
      { open: true },
    )
  } catch (error) {
    const isOwn = error instanceof ShapeError && error.path[2] === 'behavior'
    throw isOwn ? new ShapeError(error.path.slice(2), error.problem) : error
  }
}

/** Throws an `InputError` that names the option at fault. */
export async function resolveNode(given: NodeOptions): Promise<Resolved> {
  if (!isRecord(given))
    throw new InputError('a node takes options: { protocol, roster, name, key, linkKey, run }')
  const stranger = Object.keys(given).find((key) => !(KEYS as string[]).includes(key))
  if (stranger !== undefined) refuse(stranger, `unknown key; ${suggestion(stranger, KEYS)}`)
  const run = parseShape(runName, given.run, ['run'])
  const roster = rosterOfRun(parseRoster(given.roster), run)
  const names = roster.members.map(({ name }) => name)
  const self = names.indexOf(itemAt(parseWords([given.name], 'member', names, ['name']), 0))
  const [member, signer] = [itemAt(roster.members, self), given.key]
  checkKey('key', (signer as Partial<Signer> | undefined)?.publicKey, member.publicKey, member.name)
  const { protocol } = await findProtocol(given.protocol, '.')
  checkProtocol(protocol, roster)
  const instances = parseShape(
    wholeNumber(1, protocol.lifetime === 'one-shot' ? limits.instances : 1),
    given.instances ?? 1,
    ['instances'],
  )
  const plan = { ...(await planOf(given, protocol, roster, self)), instances }
  const startAt = startOf(given, protocol)
  if (startAt === undefined && given.round !== undefined)
    refuse('round', `${protocol.id} has no rounds; remove it`)
  const options = Object.entries(plan.setting.options).filter(([, value]) => typeof value !== 'function')
  const keys = roster.members.map(({ name, publicKey }) => [name, publicKey])
  const settings = digestOf([
    roster.cluster,
    roster.faults,
    keys,
    protocol.id,
    plan.setting.lattice.name,
    options,
    given.admit ?? null,
    instances,
    startAt ?? null,
    plan.roundLength,
  ])
  const reader = new Reader(clusterOf(plan, roster))
  const { faults } = itemAt(plan.peers, self)
  const identity = { self, signer, reader, randomSeed: randomBytes(16).toString('hex') }
  return {
    parts: {
      roster,
      run,
      settings,
      self,
      signer,
      reader,
      startAt,
      dir: given.dir,
      isCorrect: faults.length === 0,
      actor: (port) => corrupt(identity, faults, { seed: randomInt(2 ** 30), liars: [self] }, port),
      link: linkerOf(given, member, settings),
    },
    proposal(value) {
      if (protocol.proposes === false || !isClient(member))
        throw new InputError(`${quoted(member.name)} takes no proposals`)
      return parseProposal(plan, value, [])
    },
    operation: (operation) => parseOperation(plan, self, operation),
  }
}
