import { isList, isRecord, type Json } from '#lattice'

/**
 * Whether a value is at least a threshold: a number by size, an array by holding its members, an object key by key.
 * Everything is at least `null` and `false`, and anything else must be equal. Both must have their keys sorted.
 */
export function isAtLeast(value: Json | undefined, threshold: Json): boolean {
  if (threshold === null || threshold === false) return true
  if (value === undefined) return false
  if (typeof threshold === 'number') return typeof value === 'number' && value >= threshold
  if (isList(threshold)) {
    if (!isList(value)) return false
    const missing = new Set(threshold.map((wanted) => JSON.stringify(wanted)))
    for (const member of value) if (missing.size > 0) missing.delete(JSON.stringify(member))
    return missing.size === 0
  }
  if (!isRecord(threshold)) return value === threshold
  return (
    isRecord(value) &&
    Object.entries(threshold).every(([key, part]) =>
      isAtLeast(Object.hasOwn(value, key) ? value[key] : undefined, part),
    )
  )
}
