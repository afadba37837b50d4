// Bounds a piece of work in time, and removes the processes and folders that it made, however it ends.
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

export function refuse(usage) {
  console.error(`usage: ${usage}`)
  process.exit(2)
}

/** The action hands whatever has a `remove` method to `scope.own`, and may remove it early with `scope.release`. */
export async function runScoped(action, limitMs) {
  const owned = new Set()
  const ended = new AbortController()
  const { signal } = ended
  const scope = {
    own(thing) {
      owned.add(thing)
      if (signal.aborted) void thing.remove()
      signal.throwIfAborted()
      return thing
    },
    release: (thing) => owned.delete(thing) && thing.remove(),
  }
  let interrupted = false
  const overdue = sleep(limitMs, undefined, { signal }).then(() => {
    throw new Error(`not done after ${Math.round(limitMs / 1000)} s`)
  })
  const interruptions = ['SIGINT', 'SIGTERM'].map(async (name) => {
    await once(process, name, { signal })
    interrupted = true
  })
  try {
    return await Promise.race([action(scope), overdue, ...interruptions])
  } finally {
    ended.abort()
    await Promise.all([...owned].map(scope.release))
    if (interrupted) process.exit(130)
  }
}

export function folderIn(scope) {
  const path = mkdtempSync(join(tmpdir(), 'hasse-bench-'))
  return scope.own({ path, remove: () => rmSync(path, { recursive: true, force: true }) }).path
}
