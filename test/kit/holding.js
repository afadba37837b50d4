/**
 * A network for a scripted witness. Every message takes 1 ms, but arrives no sooner than the time that `until` gives
 * for it, if any. `until` sees peers by position, as messages name them; the peers must be called p1…pN.
 */
export function holding(until) {
  const positionOf = (name) => Number(name.slice(1)) - 1
  const scheduler = ({ from, to, now, message }) => {
    const time = message && until({ from: positionOf(from), to: positionOf(to), message })
    return Math.max(1, (time || 0) - now)
  }
  return { reorder: true, scheduler }
}
