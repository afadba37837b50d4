// A hook for Node's loader. Whatever a thread imports after registering it is the protocol, or is the protocol's.
import type { LoadHook } from 'node:module'
import { fileURLToPath } from 'node:url'
import { instrument } from './instrument.js'

const OWN = new URL('../../..', import.meta.url).href

/** Other people's libraries are left alone. */
export function isWatched(url: string): boolean {
  return url.startsWith('file:') && (url.startsWith(OWN) || !url.includes('/node_modules/'))
}

export const load: LoadHook = async (url, context, next) => {
  const loaded = await next(url, context)
  const { format, source } = loaded
  if (format !== 'module' || !source || !isWatched(url)) return loaded
  const text = typeof source === 'string' ? source : new TextDecoder().decode(source)
  return { ...loaded, source: instrument(text, fileURLToPath(url)) }
}
