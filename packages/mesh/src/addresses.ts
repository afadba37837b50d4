// Which of this machine's addresses a server binds, so that others can reach it under a host name.
import { lookup } from 'node:dns/promises'
import { createServer, isIP } from 'node:net'
import { hostname } from 'node:os'

/** Debian and its derivatives give this to the machine's own names in /etc/hosts. */
const ownNameAddress = '127.0.1.1'
const everyInterface = ['0.0.0.0', '::']

const isLoopback = (address: string): boolean => address.startsWith('127.') || address === '::1'
const firstLabel = (name: string): string => name.toLowerCase().replace(/\..*/, '')

function isOwnName(name: string, addresses: readonly string[]): boolean {
  if (/(^|\.)localhost(\.|$)/i.test(name)) return false
  return addresses.includes(ownNameAddress) || firstLabel(name) === firstLabel(hostname())
}

function canBind(host: string): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = createServer((socket) => socket.destroy()).once('error', () => resolve(false))
    probe.listen({ host, port: 0 }, () => probe.close(() => resolve(true)))
  })
}

async function bindable(addresses: readonly string[]): Promise<string[]> {
  const usable = await Promise.all(addresses.map(canBind))
  return addresses.filter((_, i) => usable[i])
}

/**
 * An IP address stands for itself, and a name for each of its addresses that this machine has. If the machine's own
 * name gives only loopback, others know it by an address that cannot be learned here, so it stands for every interface.
 */
export async function listenAddresses(host: string): Promise<[string, ...string[]]> {
  if (isIP(host) !== 0) return [host]
  const resolved = [...new Set((await lookup(host, { all: true })).map(({ address }) => address))]
  const local = await bindable(resolved)
  const isHidden = local.length > 0 && local.every(isLoopback) && isOwnName(host, local)
  // With no address here, binding a foreign one gives the system's own error.
  const [first = resolved[0] ?? host, ...rest] = isHidden ? await bindable(everyInterface) : local
  return [first, ...rest]
}
