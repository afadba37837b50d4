import type { Host } from '#store'

/** Real time, counted from now. */
export function realClock(): Pick<Host, 'now' | 'after'> {
  const began = performance.now()
  return {
    now: () => performance.now() - began,
    after(milliseconds, action) {
      if (milliseconds > 0) {
        const timer = setTimeout(action, milliseconds).unref()
        return () => clearTimeout(timer)
      }
      const immediate = setImmediate(action)
      return () => clearImmediate(immediate)
    },
  }
}
