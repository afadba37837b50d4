// Concurrent clients that record what they saw, for the checker.
import { setTimeout as sleep } from 'node:timers/promises'
import { OutcomeUnknownError } from 'hasse/client'
import { Random } from '#lattice'
import { until } from './cluster.js'

const TYPES = { set: 'set', counter: 'counter', register: 'map' }

/** A caller through the library, with its retries and failover. */
export function libraryCaller(client) {
  return {
    update: (object, operation) => client.update({ ...object, ...operation }),
    read: async (object, key) => (await client.read(object, { key })).value,
  }
}

/** A caller that makes one attempt at one replica, which stamps its puts. */
export function httpCaller(url, headers = {}) {
  async function call({ type, name }, query, init) {
    const response = await fetch(`${url}/v1/objects/${type}/${name}?timeout=2s${query}`, {
      ...init,
      headers: { 'content-type': 'application/json', ...headers },
    }).catch(() => undefined)
    const body = await response?.json().catch(() => undefined)
    if (response?.ok && body) return body.value
    if (body && response.status < 503) throw new Error(body.detail)
    throw new OutcomeUnknownError('no answer')
  }
  return {
    update: (object, operation) => call(object, '', { method: 'POST', body: JSON.stringify(operation) }),
    read: (object, key) => call(object, key ? `&key=${key}` : ''),
  }
}

export class Workload {
  history = []
  #answered = 0
  #serial = 0
  #running = true
  #loops

  constructor(callers, seed = 1) {
    this.#loops = Promise.all(callers.map((caller, i) => this.#loop(caller, new Random(seed, i))))
  }

  /** Resolves once so many more calls have been answered. */
  async progress(count) {
    const goal = this.#answered + count
    const reached = until(() => {
      if (this.#answered < goal) throw new Error(`${goal - this.#answered} calls to go`)
    })
    await Promise.race([reached, this.#loops])
  }

  /** Ends with a read of every object, which must show each acknowledged update. */
  async finish(caller) {
    this.#running = false
    await this.#loops
    const objects = new Map(this.history.map(({ object, model }) => [object, model]))
    await Promise.all([...objects].map(([object, model]) => this.#call(caller, object, model, 'read')))
    return this.history
  }

  async #loop(caller, random) {
    while (this.#running) {
      const model = random.pick(Object.keys(TYPES))
      // Fresh objects now and then keep the checker's search small.
      const object = `${model}-${Math.floor(this.history.length / 60)}`
      try {
        await this.#call(caller, object, model, random.pick(['update', 'read']))
      } catch (error) {
        if (!(error instanceof OutcomeUnknownError)) throw error
        await sleep(250)
      }
    }
  }

  async #call(caller, name, model, kind) {
    const [object, key] = [{ type: TYPES[model], name }, model === 'register' ? 'k' : undefined]
    const call = { object: name, model, kind, start: performance.now(), end: Infinity }
    if (kind === 'update') {
      call.value = model === 'counter' ? ++this.#serial : `v${++this.#serial}`
      this.history.push(call)
      await caller.update(object, { op: key ? 'put' : 'add', key, value: call.value })
    } else {
      call.value = await caller.read(object, key)
      this.history.push(call)
    }
    call.end = performance.now()
    this.#answered++
  }
}
