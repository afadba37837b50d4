// A replica's signing key. It is plain in epoch 0. Before its first later epoch it binds a forward-secure key and is erased,
// and from then on that key evolves with the epochs, so a stolen folder can sign for no epoch that is over.
import { randomBytes } from 'node:crypto'
import { existsSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { hexBytes, InputError, mapping, parseShape, printable, versionOne } from '#core'
import {
  bind,
  BINDING_BYTES,
  boundSigner,
  boundVerifier,
  Ed25519Key,
  firstPeriodOf,
  ForwardSecureKey,
  fromHex,
  type Signer,
  toHex,
} from '#crypto'
import {
  createKeyFile,
  flushFolder,
  jsonText,
  readJson,
  readKeyFile,
  updateKeyFile,
  within,
  writeWhole,
} from '#files'
import { ReplicaError } from './errors.js'
import { serverLimits } from './limits.js'

export const KEY_FILES = {
  plain: 'key.json',
  evolving: 'evolving-key.json',
  binding: 'binding.json',
} as const

const bindingFile = mapping({ version: versionOne, binding: hexBytes(BINDING_BYTES) })

function foreign(path: string): InputError {
  return new InputError(`${printable(path)} is not the key that the roster gives this replica`)
}

export async function readPlainKey(path: string, expected: string): Promise<Ed25519Key> {
  const key = await readKeyFile(path)
  if (key instanceof Ed25519Key && toHex(key.publicKey) === expected) return key
  throw foreign(path)
}

async function readEvolvingKey(path: string): Promise<ForwardSecureKey> {
  const key = await readKeyFile(path)
  if (key instanceof ForwardSecureKey) return key
  throw foreign(path)
}

export class ReplicaKey implements Omit<Signer, 'evolve'> {
  #prepared: Promise<ForwardSecureKey> | undefined

  private constructor(
    private readonly folder: string,
    readonly publicKey: Uint8Array,
    private signer: Signer,
    /** Absent while the key is plain. */
    private binding?: Uint8Array,
    /** Of the forward-secure key. */
    private periods = Infinity,
  ) {}

  /** It writes nothing. */
  static async read(folder: string, expected: string): Promise<ReplicaKey> {
    const [publicKey, path] = [fromHex(expected), join(folder, KEY_FILES.binding)]
    if (!existsSync(path))
      return new ReplicaKey(folder, publicKey, await readPlainKey(join(folder, KEY_FILES.plain), expected))
    const binding = fromHex(
      (await within(await readJson(path), (data) => parseShape(bindingFile, data))).binding,
    )
    const evolving = await readEvolvingKey(join(folder, KEY_FILES.evolving))
    const signer = boundSigner(publicKey, binding, evolving)
    if (!boundVerifier(publicKey).verify(publicKey, signer.sign(publicKey), signer.period))
      throw foreign(path)
    return new ReplicaKey(folder, publicKey, signer, binding, evolving.lastPeriod + 1)
  }

  get period(): number {
    return this.signer.period
  }

  /** The changes of members that it can still go through. */
  get epochsLeft(): number {
    if (!this.binding) return 2 ** serverLimits.keyDepth
    return firstPeriodOf(this.binding) + this.periods - 1 - this.period
  }

  sign(message: Uint8Array): Uint8Array {
    return this.signer.sign(message)
  }

  /** Finishes erasing what a crash left behind. The folder must be locked. */
  async tidy(): Promise<void> {
    const leftovers = [`${KEY_FILES.evolving}.new`, ...(this.binding ? [KEY_FILES.plain] : [])]
    const paths = leftovers.map((name) => join(this.folder, name)).filter((path) => existsSync(path))
    for (const path of paths) await rm(path)
    if (paths.length > 0) await flushFolder(this.folder)
  }

  /** Makes the forward-secure key, which signs nothing until it is bound. */
  prepare(): Promise<ForwardSecureKey> {
    const path = join(this.folder, KEY_FILES.evolving)
    async function make(): Promise<ForwardSecureKey> {
      const seed = randomBytes(32)
      const key = ForwardSecureKey.generate(seed, serverLimits.keyDepth)
      seed.fill(0)
      await createKeyFile(path, key)
      return key
    }
    return (this.#prepared ??= existsSync(path) ? readEvolvingKey(path) : make())
  }

  async evolve(period: number): Promise<void> {
    if (this.binding && period > this.period + this.epochsLeft)
      throw new ReplicaError(
        `the key has no period for epoch ${period}, so this replica must be replaced by a new one`,
      )
    if (!this.binding) {
      const binding = bind(this.signer, (await this.prepare()).publicKey, period)
      await writeWhole(
        join(this.folder, KEY_FILES.binding),
        jsonText({ version: 1, binding: toHex(binding) }),
      )
      this.binding = binding
      await this.tidy()
    }
    const own = period - firstPeriodOf(this.binding)
    const path = join(this.folder, KEY_FILES.evolving)
    const key =
      own === 0
        ? await this.prepare()
        : await updateKeyFile(path, (stored) => (stored as ForwardSecureKey).evolve(own))
    // No copy of an earlier period may stay in reach.
    this.#prepared = Promise.resolve(key as ForwardSecureKey)
    this.periods = (key as ForwardSecureKey).lastPeriod + 1
    this.signer = boundSigner(this.publicKey, this.binding, key)
  }
}
