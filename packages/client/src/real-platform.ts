// The real world. In Node it uses node:http, which costs a fraction of what `fetch` does for each request. That is not
// imported, so that a bundler can take the same code into a browser.
import { InputError } from '#core'
import { replicaVerifierOf } from '#evidence/epochs/index'
import { node } from './host.js'
import type { Channel, Platform } from './platform.js'

function nodeChannel(host: NodeJS.Process, base: string, ca?: string): Channel {
  const url = new URL(base)
  const isSecure = url.protocol === 'https:'
  const scheme = isSecure ? host.getBuiltinModule('node:https') : host.getBuiltinModule('node:http')
  const agent = new scheme.Agent({ keepAlive: true, ...(ca && { ca }) })
  const prefix = url.pathname.replace(/\/$/, '')
  return {
    request: ({ route, headers, signal, body, onSent }) =>
      new Promise((resolve, reject) => {
        const options = { path: prefix + route, method: body ? 'POST' : 'GET', agent, headers, signal }
        const request = scheme.request(url, options, resolve).on('error', reject)
        request.end(body).once('socket', (socket) => {
          if (!socket.connecting) onSent?.()
          else socket.once(isSecure ? 'secureConnect' : 'connect', () => onSent?.())
        })
      }),
    close: () => agent.destroy(),
  }
}

function fetchChannel(base: string, ca?: string): Channel {
  if (ca !== undefined) throw new InputError('a browser trusts its own authorities, so give no ca')
  const closed = new AbortController()
  return {
    async request({ route, headers, signal, body, onSent }) {
      // `fetch` does not tell whether a request that failed had left.
      onSent?.()
      const response = await fetch(base.replace(/\/$/, '') + route, {
        ...(body && { method: 'POST', body }),
        headers,
        signal: AbortSignal.any([signal, closed.signal]),
        redirect: 'error',
      })
      const reader = response.body?.getReader() as ReadableStreamDefaultReader<Uint8Array> | undefined
      return {
        statusCode: response.status,
        headers: Object.fromEntries(response.headers),
        async *[Symbol.asyncIterator]() {
          try {
            for (let next; (next = await reader?.read())?.value;) yield next.value
          } finally {
            await reader?.cancel().catch(() => undefined)
          }
        },
      }
    },
    close: () => closed.abort(),
  }
}

export const realPlatform: Platform = {
  now: () => performance.now(),
  after(milliseconds, action, background) {
    const timer = setTimeout(action, milliseconds)
    if (background && node) timer.unref()
    return () => clearTimeout(timer)
  },
  soon: (action) => void (node ? setImmediate : setTimeout)(action),
  random: () => Math.random(),
  randomBytes: (length) => crypto.getRandomValues(new Uint8Array(length)),
  channel: (url, ca) => (node ? nodeChannel(node, url, ca) : fetchChannel(url, ca)),
  verifierOf: replicaVerifierOf,
}
