// Features are small integers, which are cheap to compare and to send between threads. A collision only hides one.

export function mixed(hash: number, more: number): number {
  const product = Math.imul(hash ^ (more + 0x9e3779b9), 0x85ebca6b)
  return Math.imul(product ^ (product >>> 15), 0xc2b2ae35) >> 2
}

export function hashOf(text: string): number {
  let hash = 0
  for (let i = 0; i < text.length; i++) hash = (Math.imul(hash, 31) + text.charCodeAt(i)) | 0
  return mixed(hash, text.length)
}
