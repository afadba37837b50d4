// The real world. It uses node:http, which costs a fraction of what `fetch` does for each request.
import { randomBytes } from 'node:crypto'
import http from 'node:http'
import https from 'node:https'
import { replicaVerifierOf } from '#evidence/epochs/index'
import type { Channel, Platform } from './platform.js'

function channel(base: string): Channel {
  const url = new URL(base)
  const scheme = url.protocol === 'https:' ? https : http
  const agent = new scheme.Agent({ keepAlive: true })
  const prefix = url.pathname.replace(/\/$/, '')
  return {
    request: ({ route, headers, signal, body, onSent }) =>
      new Promise((resolve, reject) => {
        const options = { path: prefix + route, method: body ? 'POST' : 'GET', agent, headers, signal }
        const request = scheme.request(url, options, resolve).on('error', reject)
        request.end(body).once('socket', (socket) => {
          if (!socket.connecting) onSent?.()
          else socket.once(scheme === https ? 'secureConnect' : 'connect', () => onSent?.())
        })
      }),
    close: () => agent.destroy(),
  }
}

export const nodePlatform: Platform = {
  now: () => performance.now(),
  after(milliseconds, action, background) {
    const timer = setTimeout(action, milliseconds)
    if (background) timer.unref()
    return () => clearTimeout(timer)
  },
  soon: (action) => void setImmediate(action),
  random: () => Math.random(),
  randomBytes: (length) => randomBytes(length),
  channel,
  verifierOf: replicaVerifierOf,
}
