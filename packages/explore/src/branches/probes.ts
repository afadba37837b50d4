// What the probes of this thread have seen: which branches were ever taken, and which a correct peer's step takes.
import { register } from 'node:module'
import { basename, dirname } from 'node:path'
import { pathToFileURL } from 'node:url'
import { transformModules } from '#files'
import { hashOf, mixed } from '../hash.js'
import { instrument, type Lines, type Register, REGISTRY } from './instrument.js'
import { isWatched } from './loader.js'

/** What a thread has found since it last said. */
export interface Progress {
  readonly modules: (readonly [file: string, branches: readonly Lines[]])[]
  readonly taken: (readonly [file: string, branch: number])[]
}

interface Branch {
  readonly file: string
  readonly position: number
  /** The same in every thread, and wherever the files lie. */
  readonly key: number
  /** The last step that took it, or 0 if none has. */
  step: number
}

class Probes {
  /** The keys of the branches that the present step has taken. */
  taken: number[] = []
  #step = 1
  #progress: Progress | undefined

  /** Watches the modules that are loaded from now on. */
  install(): void {
    const registerModule: Register = (file, lines) => {
      const name = hashOf(`${basename(dirname(file))}/${basename(file)}`)
      const branches = lines.map((_, position) => ({ file, position, key: mixed(name, position), step: 0 }))
      this.#news().modules.push([file, lines])
      return (position) => {
        const branch = branches[position]
        if (branch && branch.step !== this.#step) this.#take(branch)
      }
    }
    Object.assign(globalThis, { [Symbol.for(REGISTRY)]: registerModule })
    register(new URL('loader.js', import.meta.url))
    transformModules((code, file) => (isWatched(pathToFileURL(file).href) ? instrument(code, file) : code))
  }

  beginStep(): void {
    this.#step++
    this.taken.length = 0
  }

  progress(): Progress | undefined {
    const progress = this.#progress
    this.#progress = undefined
    return progress
  }

  #take(branch: Branch): void {
    if (branch.step === 0) this.#news().taken.push([branch.file, branch.position])
    branch.step = this.#step
    this.taken.push(branch.key)
  }

  #news(): Progress {
    return (this.#progress ??= { modules: [], taken: [] })
  }
}

export const probes = new Probes()
