// `hasse/node`: one peer of a protocol, in a user's program.
import { EventEmitter } from 'node:events'
import type { Libp2p } from '@libp2p/interface'
import type { Operation } from '#core'
import type { Evidence } from '#evidence'
import type { Scenario } from '#lab'
import type { Json } from '#lattice'
import type { HostNode } from '#mesh'
import { Node, type NodeEvents } from '#node'
import { type NodeOptions, type Resolved, resolveNode } from './node-parts.js'
import type { ValueOf } from './values.js'

export { NodeError, type NodeEvents } from '#node'
export type { NodeOptions }

/** `T` is the type of the lattice's values. */
export interface HasseNode<T = Json> extends AsyncDisposable {
  on<Name extends keyof NodeEvents>(name: Name, listener: (...event: NodeEvents<T>[Name]) => void): this
  once<Name extends keyof NodeEvents>(name: Name, listener: (...event: NodeEvents<T>[Name]) => void): this
  off<Name extends keyof NodeEvents>(name: Name, listener: (...event: NodeEvents<T>[Name]) => void): this
  /** Resolves once the peer has the value. */
  propose(value: T): Promise<void>
  /** A decision that passes the test, of those that stand or are still to come. */
  decided(test?: (value: T) => boolean, options?: { readonly signal?: AbortSignal }): Promise<T>
  /** Resolves with the operation's result. */
  invoke(operation: Operation): Promise<Json>
  /** The proofs so far, as the document that `audit` takes. */
  evidence(): Evidence
  stop(): Promise<void>
}

/** It is also a libp2p service, which is made at once and started later. */
class EmbeddedNode extends EventEmitter {
  #opening: Promise<unknown> | undefined
  #open: (Resolved & { readonly node: Node }) | undefined

  constructor(private readonly options: NodeOptions) {
    super()
  }

  async start(): Promise<void> {
    await (this.#opening ??= resolveNode(this.options).then(async (resolved) => {
      this.#open = {
        ...resolved,
        node: await Node.open(resolved.parts, this as unknown as EventEmitter<NodeEvents>),
      }
    }))
  }

  async propose(value: unknown): Promise<void> {
    await this.#started.node.propose(this.#started.proposal(value))
  }

  async decided(
    test: (value: Json) => boolean = () => true,
    { signal }: { signal?: AbortSignal } = {},
  ): Promise<Json> {
    return this.#started.node.decided(test, signal)
  }

  async invoke(operation: unknown): Promise<Json> {
    return this.#started.node.invoke(this.#started.operation(operation))
  }

  evidence(): Evidence {
    return this.#started.node.evidence()
  }

  /** libp2p calls it while the connections still stand. */
  beforeStop(): Promise<void> {
    return this.stop()
  }

  async stop(): Promise<void> {
    await this.#opening?.catch(() => undefined)
    this.#opening = undefined
    await this.#open?.node.stop()
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop()
  }

  get #started(): Resolved & { readonly node: Node } {
    if (this.#open) return this.#open
    throw new Error('the node has not been started; start its libp2p node first')
  }
}

/** Resolves once it listens. It links to the others as they come. */
export async function createNode<const L extends Scenario['lattice'] = 'set'>(
  options: NodeOptions<L>,
): Promise<HasseNode<ValueOf<L>>> {
  const node = new EmbeddedNode(options)
  await node.start()
  return node as unknown as HasseNode<ValueOf<L>>
}

/** The parts of libp2p that the service uses. */
export interface NodeComponents {
  readonly peerId: Libp2p['peerId']
  readonly registrar: Pick<HostNode, 'handle' | 'unhandle'>
  readonly connectionManager: { readonly openConnection: HostNode['dial'] }
}

/** For the `services` of `createLibp2p`. The node starts and stops with libp2p. */
export function nodeService<const L extends Scenario['lattice'] = 'set'>(
  options: Omit<NodeOptions<L>, 'linkKey' | 'listen' | 'libp2p'>,
): (components: NodeComponents) => HasseNode<ValueOf<L>> {
  return (components) => {
    // A component may be asked for only once libp2p has made them all.
    const libp2p: HostNode = {
      peerId: components.peerId,
      handle: (...given) => components.registrar.handle(...given),
      unhandle: (...given) => components.registrar.unhandle(...given),
      dial: (...given) => components.connectionManager.openConnection(...given),
    }
    return new EmbeddedNode({ ...options, libp2p }) as unknown as HasseNode<ValueOf<L>>
  }
}
