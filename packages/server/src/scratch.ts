// A cluster that lasts for one piece of work: on free ports of this machine, in a temporary folder.
import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import { mkdtemp, rm } from 'node:fs/promises'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { ReplicaError } from './errors.js'
import { evidenceLimits } from '#evidence'
import { initCluster } from './setup.js'
import { Supervisor } from './supervisor.js'

const ATTEMPTS = 100

async function isFree(port: number): Promise<boolean> {
  const server = createServer()
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening')
  } catch {
    return false
  }
  await once(server.close(), 'close')
  return true
}

/** The first of some free ports in a row, below those that the system gives to outgoing connections. */
export async function freePorts(count: number): Promise<number> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const base = randomInt(20_000, 32_000)
    const free = await Promise.all(Array.from({ length: count }, (_, i) => isFree(base + i)))
    if (free.every(Boolean)) return base
  }
  throw new ReplicaError(`found no ${count} free ports in a row on 127.0.0.1`)
}

/** `program` is the script that runs `hasse`. The action gets the cluster's folder. */
export async function withScratchCluster<T>(
  peers: number,
  program: string,
  action: (dir: string) => Promise<T>,
): Promise<T> {
  const dir = await mkdtemp(join(tmpdir(), 'hasse-'))
  let supervisor: Supervisor | undefined
  try {
    await initCluster({ dir, peers, basePort: await freePorts(2 * Math.min(peers, evidenceLimits.replicas)) })
    supervisor = await Supervisor.start({ dir, program, behaviors: new Map(), logLevel: 'error' })
    await supervisor.serving
    return await action(dir)
  } finally {
    await supervisor?.stop()
    await rm(dir, { recursive: true, force: true })
  }
}
