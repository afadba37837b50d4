import { isIP } from 'node:net'
import { linkLimits } from './limits.js'
import type { LinkMember, LinkOptions } from './types.js'
import { maxVersion } from './versions.js'

const keyBytes = 32
const dnsName = /^\w[\w.-]{0,252}$/

function checkInteger(name: string, value: number, least: number, most: number): void {
  if (!Number.isInteger(value) || value < least || value > most) {
    throw new RangeError(`${name} must be an integer from ${least} to ${most}, not ${value}`)
  }
}

function checkKey(name: string, key: Uint8Array): void {
  if (key.length !== keyBytes) throw new RangeError(`${name} must be ${keyBytes} bytes, not ${key.length}`)
}

function checkHost(name: string, host: string): void {
  if (dnsName.test(host) || (isIP(host) === 6 && !host.includes('%'))) return
  const shown = JSON.stringify(host.slice(0, 80))
  throw new RangeError(`${name} must be an IPv4 address, an IPv6 address or a DNS name, not ${shown}`)
}

export function checkOptions(options: LinkOptions): void {
  const { seed, host, port, rosterDigest, versions, maxPayloadBytes, maxQueuedBytes, maxPendingHandshakes } =
    options
  checkKey('the link seed', seed)
  checkHost('the host', host)
  checkInteger('the port', port, 0, 65535)
  if (rosterDigest !== undefined && !/^[0-9a-f]{64}$/.test(rosterDigest)) {
    throw new RangeError('rosterDigest must be 64 lower-case hex digits')
  }
  if (versions !== undefined) {
    checkInteger('the lowest version', versions.lowest, 1, maxVersion)
    checkInteger('the highest version', versions.highest, versions.lowest, maxVersion)
  }
  if (maxPendingHandshakes !== undefined) {
    checkInteger('maxPendingHandshakes', maxPendingHandshakes, 1, linkLimits.maxPendingHandshakes)
  }
  if (maxPayloadBytes !== undefined) checkInteger('maxPayloadBytes', maxPayloadBytes, 1, 2 ** 30)
  if (maxQueuedBytes !== undefined) checkInteger('maxQueuedBytes', maxQueuedBytes, 1, Number.MAX_SAFE_INTEGER)
}

export function checkMember(id: number, { linkKey, host, port }: LinkMember): void {
  checkInteger('the id of a member', id, 0, Number.MAX_SAFE_INTEGER)
  checkKey(`the link key of member ${id}`, linkKey)
  checkHost(`the host of member ${id}`, host)
  checkInteger(`the port of member ${id}`, port, 1, 65535)
}

export function checkMembers(self: number, members: readonly LinkMember[], ownKey: Uint8Array): void {
  checkInteger('the number of members', members.length, 1, linkLimits.maxMembers)
  checkInteger('the own index', self, 0, members.length - 1)
  const keys = members.map(({ linkKey }) => Buffer.from(linkKey).toString('hex'))
  members.forEach((member, index) => {
    checkMember(index, member)
    const first = keys.findIndex((key) => key === keys[index])
    if (first !== index) throw new RangeError(`members ${first} and ${index} have the same link key`)
  })
  if (keys[self] !== Buffer.from(ownKey).toString('hex')) {
    throw new RangeError(`the link key of member ${self} does not belong to this peer's seed`)
  }
}
