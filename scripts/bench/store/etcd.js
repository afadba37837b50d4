// The peer: three members of the `etcd` on the path, with its default settings, which sync every commit.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Etcd3 } from 'etcd3'
import { Samples, Workload } from '#bench'
import { freePorts } from '#server'
import { until } from '../../../test/store/cluster.js'
import { VALUE_BYTES } from './hasse.js'
import { scrape } from './meter.js'

const MEMBERS = [0, 1, 2]
export const TRANSACTION_PUTS = 128

/** A stray ETCD_ variable would change the settings. */
const env = { PATH: process.env.PATH }

export function etcdVersion() {
  try {
    return /Version: (\S+)/.exec(execFileSync('etcd', ['--version'], { env, encoding: 'utf8' }))[1]
  } catch (cause) {
    throw new Error('this section needs `etcd` on the path; Debian’s package is etcd-server', { cause })
  }
}

export class Etcd {
  #dir = mkdtempSync(join(tmpdir(), 'hasse-etcd-'))
  #members = []
  #clients = []

  constructor(port) {
    this.urls = MEMBERS.map((k) => `http://127.0.0.1:${port + k}`)
    this.peerUrls = MEMBERS.map((k) => `http://127.0.0.1:${port + MEMBERS.length + k}`)
  }

  static async start(scope) {
    etcdVersion()
    const etcd = scope.own(new Etcd(await freePorts(2 * MEMBERS.length)))
    for (const k of MEMBERS) etcd.launch(k)
    await etcd.leader()
    return etcd
  }

  launch(k) {
    const flags = {
      name: `m${k}`,
      'data-dir': join(this.#dir, `m${k}`),
      'listen-client-urls': this.urls[k],
      'advertise-client-urls': this.urls[k],
      'listen-peer-urls': this.peerUrls[k],
      'initial-advertise-peer-urls': this.peerUrls[k],
      'initial-cluster': this.peerUrls.map((url, member) => `m${member}=${url}`).join(),
    }
    const args = Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`)
    const child = spawn('etcd', args, { env, stdio: 'ignore' })
    this.#members[k] = { child, ended: once(child, 'exit') }
  }

  kill(k) {
    this.#members[k].child.kill('SIGKILL')
    return this.#members[k].ended
  }

  /** Waits until every member serves and knows a leader. */
  leader() {
    return until(async () => {
      const readings = await Promise.all(this.urls.map(scrape))
      const leader = readings.findIndex((reading) => reading('etcd_server_is_leader') === 1)
      if (leader >= 0 && readings.every((reading) => reading('etcd_server_has_leader') === 1)) return leader
      throw new Error('etcd has no leader')
    })
  }

  client(hosts, options) {
    this.#clients.push(new Etcd3({ hosts, ...options }))
    return this.#clients.at(-1)
  }

  async remove() {
    for (const client of this.#clients) client.close()
    await Promise.all([...this.#members.keys()].map((k) => this.kill(k)))
    rmSync(this.#dir, { recursive: true, force: true })
  }
}

let workloads = 0

function workloadOf(subject) {
  return new Workload(subject(`${++workloads}/`), new Samples(VALUE_BYTES))
}

/** A request for each operation. Gets are linearizable, which is etcd's default. */
export function plainWorkload(client) {
  return workloadOf((prefix) => ({
    put: (key, value) =>
      client
        .put(prefix + key)
        .value(value)
        .exec(),
    get: (key) => client.get(prefix + key).string(),
  }))
}

/** The puts of one turn of the event loop share transactions, as those of our client share a request. */
export function transactionWorkload(client) {
  let open
  function begin() {
    const success = []
    const done = new Promise(setImmediate).then(() => {
      if (open?.success === success) open = undefined
      return client.kv.txn({ success })
    })
    return { success, done }
  }
  return workloadOf((prefix) => ({
    put(key, value) {
      if (!open || open.success.length === TRANSACTION_PUTS) open = begin()
      open.success.push({ request_put: { key: Buffer.from(prefix + key), value: Buffer.from(value) } })
      return open.done
    },
  }))
}
