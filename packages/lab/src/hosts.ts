// Which machine each peer of a run is on.
import * as v from 'valibot'
import { isList, limits, mapping, parseShape, peerName, ShapeError, versionOne } from '#core'
import { readYaml, within, releaseVersion } from '#files'
import { meshLimits, type RemoteHost } from '#mesh/launcher'
import { placesOf } from './scenario/placement.js'
import { listOf } from './scenario/schema.js'

export interface HostSpec {
  /** For messages. The default is its address. */
  readonly name?: string
  /** Where the other peers reach it. */
  readonly address: string
  /** Where its peers listen, if that is not the address. */
  readonly listen?: string
  /** What runs a program there, such as `ssh box`. Text is split at spaces. */
  readonly command: string | readonly string[]
  /** How hasse is called there. The default is `hasse`. */
  readonly hasse?: string | readonly string[]
  /** The peers that no host lists are dealt out in turn to the hosts that list none. */
  readonly peers?: string | readonly string[]
}

/** A list, a document with a list, or the path of a YAML or JSON file with either. */
export type Hosts =
  string | readonly HostSpec[] | { readonly version?: 1; readonly hosts: readonly HostSpec[] }

const address = v.pipe(v.string(), v.regex(/^[\w:][\w.:-]{0,252}$/, 'expected an IP address or a DNS name'))
const words = v.pipe(
  v.unknown(),
  v.check(
    (given) => typeof given !== 'string' || !/["'\\|;&$<>]/.test(given),
    'no shell reads this; write it as a list of words',
  ),
  v.transform((given) => (typeof given === 'string' ? given.split(/\s+/).filter(Boolean) : given)),
  listOf(v.pipe(v.string(), v.excludes('\0')), 1000),
)
const host = mapping({
  name: v.optional(peerName),
  address,
  listen: v.optional(address),
  command: words,
  hasse: v.optional(words, 'hasse'),
  peers: v.optional(v.unknown()),
})
const list = v.pipe(listOf(host, limits.peers), v.minLength(1, 'a run needs a host'))
const file = mapping({ version: v.optional(versionOne), hosts: list })

function place(data: unknown, names: readonly string[]): RemoteHost[] {
  const at = isList(data) ? [] : ['hosts']
  const written = isList(data) ? parseShape(list, data) : parseShape(file, data).hosts
  const version = releaseVersion()
  const remotes = written.map(({ name, address, listen = address, command, hasse, peers }) => ({
    name: name ?? address,
    address,
    listen,
    command: [...command, ...hasse, 'agent'],
    version,
    peers,
  }))
  const hosts = placesOf(remotes, 'host', names, at)
  const crowded = hosts.find((one) => hosts.filter((other) => other === one).length > meshLimits.processes)
  if (crowded) throw new ShapeError(at, `${crowded.name} would have over ${meshLimits.processes} processes`)
  return hosts
}

/** By peer. Throws an `InputError`. */
export async function placePeers(hosts: Hosts, names: readonly string[]): Promise<RemoteHost[]> {
  return typeof hosts === 'string'
    ? within(await readYaml(hosts), (data) => place(data, names))
    : place(hosts, names)
}
