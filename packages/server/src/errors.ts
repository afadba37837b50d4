/** The disk failed, or the replica must not go on. It is no mistake in the arguments. */
export class ReplicaError extends Error {
  override readonly name = 'ReplicaError'
}
