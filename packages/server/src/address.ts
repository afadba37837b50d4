import { BlockList, isIP } from 'node:net'
import * as v from 'valibot'
import { quoted } from '#core'

export interface Address {
  readonly host: string
  readonly port: number
}

const LOOPBACK = new BlockList()
LOOPBACK.addSubnet('127.0.0.0', 8)
LOOPBACK.addAddress('::1', 'ipv6')

export function isLoopback(host: string): boolean {
  return (
    host === 'localhost' || (isIP(host) !== 0 && LOOPBACK.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4'))
  )
}

export function addressOf(url: string): Address {
  const { hostname, port, protocol } = new URL(url)
  return { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || (protocol === 'https:' ? 443 : 80)) }
}

export const address = v.pipe(
  v.string(),
  v.check(
    (text) => /^[^/@?#\s]+:0*[1-9]\d*$/.test(text) && URL.canParse(`http://${text}`),
    (issue) => `expected HOST:PORT, such as 10.0.0.1:7400, found ${quoted(issue.input)}`,
  ),
  v.transform((text) => addressOf(`http://${text}`)),
)
