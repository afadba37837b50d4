// A store in real processes, started as a user would start it. The benchmarks use it too, so it runs under plain Node.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { connect as dial, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { connect } from 'hasse/client'
import { approve, createMember, freePorts, initCluster } from '#server'

export { freePorts }

const BIN = fileURLToPath(new URL('../../packages/cli/bin/hasse.js', import.meta.url))

/** Repeats the check until it stops throwing. */
export async function until(check) {
  for (const deadline = performance.now() + 90_000; ; await sleep(20)) {
    try {
      return await check()
    } catch (error) {
      if (performance.now() > deadline) throw error
    }
  }
}

export const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'))

export async function listening(server, port = 0) {
  await once(server.listen(port, '127.0.0.1'), 'listening')
  return server
}

/** A process of the command. `ended` gives its exit code or signal, and `log` is what it has printed. */
export function launch(args, wrapper = []) {
  const [program, ...rest] = [...wrapper, process.execPath, BIN, ...args]
  const child = spawn(program, rest, { stdio: ['ignore', 'pipe', 'pipe', 'ipc'] })
  const run = { child, log: '', ended: once(child, 'close').then(([code, signal]) => code ?? signal) }
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (run.log += text))
  return run
}

export class Cluster {
  runs = new Map()
  #clients = []
  #relays = []

  constructor(dir = mkdtempSync(join(tmpdir(), 'hasse-'))) {
    this.dir = dir
  }

  static async init(options = {}) {
    const cluster = new Cluster()
    const { peers = 4, spares = 0, settings } = options
    await initCluster({
      dir: cluster.dir,
      peers,
      basePort: await freePorts(2 * (peers + spares)),
      ...options,
    })
    for (const name of settings ? cluster.names : []) cluster.configure(name, settings)
    return cluster
  }

  get roster() {
    return readJson(this.dir, 'roster.json')
  }

  get names() {
    return this.roster.members.map(({ name }) => name)
  }

  get urls() {
    return this.roster.members.map(({ api }) => api)
  }

  api(name) {
    return (this.roster.members.find((member) => member.name === name) ?? readJson(this.memberFile(name))).api
  }

  memberFile(name) {
    return join(this.dir, name, 'member.json')
  }

  configure(name, settings) {
    const path = join(this.dir, name, 'node.json')
    writeFileSync(path, JSON.stringify({ ...readJson(path), ...settings }))
  }

  /** Makes the folder of a replica that is no member yet. */
  async newcomer(name, roster = this.roster, options = {}) {
    const port = await freePorts(2)
    const dir = join(this.dir, name)
    await createMember({ dir, name, api: `127.0.0.1:${port}`, link: `127.0.0.1:${port + 1}`, ...options })
    writeFileSync(join(dir, 'roster.json'), JSON.stringify(roster))
  }

  /** As the operators of these replicas. */
  approve(approvers, { add = [], remove = [], spares = [], ...options }) {
    const files = {
      add: add.map((name) => this.memberFile(name)),
      spares: spares.map((name) => this.memberFile(name)),
    }
    return Promise.all(
      approvers.map((name) => approve({ dir: join(this.dir, name), remove, ...files, ...options })),
    )
  }

  async status(name) {
    return (await this.http(name, '/v1/status')).body
  }

  /** Resolves once each of these replicas knows them to be the members. */
  hasMembers(names, asked = names) {
    return until(async () => {
      for (const name of asked) {
        const { members } = await this.status(name)
        if (members.toSorted().join() !== names.toSorted().join())
          throw new Error(`at ${name} they are ${members}`)
      }
    })
  }

  editRoster(name, edit) {
    const roster = readJson(this.dir, name, 'roster.json')
    edit(roster)
    writeFileSync(join(this.dir, name, 'roster.json'), JSON.stringify(roster))
  }

  launch(name, args = [], wrapper = []) {
    const run = launch(['node', '--dir', join(this.dir, name), ...args], wrapper)
    this.runs.set(name, run)
    return run
  }

  /** Resolves once the replica serves. */
  async start(name, args = [], wrapper = []) {
    const run = this.launch(name, args, wrapper)
    const serves = await Promise.race([
      once(run.child, 'message').then(() => true),
      run.ended.then(() => false),
    ])
    if (!serves) throw new Error(`${name} did not start: ${run.log}`)
    return run
  }

  startAll(argsByName = {}, wrappersByName = {}) {
    return Promise.all(this.names.map((name) => this.start(name, argsByName[name], wrappersByName[name])))
  }

  /** Resolves once every replica has a link to every other. */
  linked() {
    return until(async () => {
      for (const name of this.names) {
        const { links } = (await this.http(name, '/v1/status')).body
        if (!Object.values(links).every(Boolean)) throw new Error(`${name} lacks a link`)
      }
    })
  }

  signal(name, signal) {
    this.runs.get(name).child.kill(signal)
  }

  stop(name, signal = 'SIGKILL') {
    this.signal(name, signal)
    return this.runs.get(name).ended
  }

  client(options = {}) {
    this.#clients.push(connect({ roster: this.roster, timeout: 90_000, ...options }))
    return this.#clients.at(-1)
  }

  /** A GET, or with a body a POST. */
  async http(name, path, body, headers = {}) {
    const post = body !== undefined && {
      method: 'POST',
      body: typeof body === 'string' ? body : JSON.stringify(body),
    }
    const response = await fetch(this.api(name) + path, {
      ...post,
      headers: { 'content-type': 'application/json', ...headers },
    })
    const type = response.headers.get('content-type')
    return {
      status: response.status,
      type,
      body: await (type.includes('json') ? response.json() : response.text()),
    }
  }

  /** Routes every link through a relay in this process, so that `partition` can cut it. Call it before starting. */
  async relayLinks() {
    const { members } = this.roster
    for (const [i, dialer] of members.entries()) {
      for (const [j, { name, link }] of [...members.entries()].slice(i + 1)) {
        const relay = { ends: [dialer.name, name], sockets: new Set(), cut: false }
        relay.server = await listening(
          createServer({ noDelay: true }, (socket) => {
            if (relay.cut) return socket.destroy()
            const pair = [socket, dial({ host: link.host, port: link.port, noDelay: true })]
            for (const [k, end] of pair.entries()) {
              relay.sockets.add(end)
              end.pipe(pair[1 - k])
              end.on('error', () => {}).on('close', () => relay.sockets.delete(end) && pair[1 - k].destroy())
            }
          }),
        )
        this.editRoster(dialer.name, (roster) => (roster.members[j].link.port = relay.server.address().port))
        this.#relays.push(relay)
      }
    }
  }

  /** Cuts these replicas off from the rest. With none, it heals. */
  partition(...side) {
    for (const relay of this.#relays) {
      relay.cut = side.includes(relay.ends[0]) !== side.includes(relay.ends[1])
      if (relay.cut) for (const socket of relay.sockets) socket.destroy()
    }
  }

  async remove() {
    for (const client of this.#clients) client.close()
    await Promise.all([...this.runs.keys()].map((name) => this.stop(name)))
    for (const { server } of this.#relays) server.close()
    rmSync(this.dir, { recursive: true, force: true })
  }
}
