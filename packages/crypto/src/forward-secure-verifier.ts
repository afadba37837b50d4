import { equalBytes } from './bytes.js'
import { ed25519Verifier } from './ed25519.js'
import { climb, hashPair, isDepth, isPeriod, liesRight, NODE_BYTES } from './key-tree.js'
import { CACHED_PERIODS, SIGNATURE_BYTES } from './limits.js'
import type { Verifier } from './signer.js'

/** How the bytes after the leaf's signature, the path, tie a leaf key to a root. */
interface Form {
  nodes(depth: number): number
  open(path: Uint8Array, depth: number, period: number): { leafKey: Uint8Array; root: Uint8Array | undefined }
}

function nodeAt(path: Uint8Array, index: number): Uint8Array {
  return path.subarray(index * NODE_BYTES, (index + 1) * NODE_BYTES)
}

const compact: Form = {
  nodes: (depth) => 1 + depth,
  open(path, depth, period) {
    const leafKey = nodeAt(path, 0)
    let root = leafKey
    for (let level = 0; level < depth; level++) {
      const sibling = nodeAt(path, 1 + level)
      root = liesRight(period, level) ? hashPair(sibling, root) : hashPair(root, sibling)
    }
    return { leafKey, root }
  },
}

function sum(publicKey: Uint8Array): Form {
  return {
    nodes: (depth) => 2 * depth,
    open(path, depth, period) {
      const leafKey = depth === 0 ? publicKey : nodeAt(path, liesRight(period, 0) ? 1 : 0)
      const levels = Array.from({ length: depth }, (_, level) => ({
        left: nodeAt(path, 2 * level),
        right: nodeAt(path, 2 * level + 1),
      }))
      return { leafKey, root: climb(leafKey, levels, period) }
    },
  }
}

/**
 * Checks signatures of one form: `compact` from `sign`, or `sum` from `signSum`. Keep it: it remembers the
 * paths of recent periods, and a signature on a known path costs one Ed25519 check.
 */
export function forwardSecureVerifier(
  publicKey: Uint8Array,
  depth: number,
  formName: 'compact' | 'sum' = 'compact',
): Verifier {
  const key = new Uint8Array(publicKey)
  const form = formName === 'sum' ? sum(key) : compact
  const checked = new Map<number, { path: Uint8Array; leaf: Verifier }>()

  function leafOn(path: Uint8Array, period: number): Verifier | undefined {
    const known = checked.get(period)
    // A second path for one period would be a hash collision.
    if (known) return equalBytes(known.path, path) ? known.leaf : undefined
    const { leafKey, root } = form.open(path, depth, period)
    if (!root || !equalBytes(root, key)) return undefined
    const [oldest] = checked.keys()
    if (oldest !== undefined && checked.size >= CACHED_PERIODS) checked.delete(oldest)
    const leaf = ed25519Verifier(leafKey)
    checked.set(period, { path: new Uint8Array(path), leaf })
    return leaf
  }

  return {
    verify(message, signature, period) {
      if (!isDepth(depth) || !isPeriod(period, depth)) return false
      if (signature.length !== SIGNATURE_BYTES + form.nodes(depth) * NODE_BYTES) return false
      const leaf = leafOn(signature.subarray(SIGNATURE_BYTES), period)
      return leaf?.verify(message, signature.subarray(0, SIGNATURE_BYTES), 0) ?? false
    },
  }
}
