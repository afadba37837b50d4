/** Runs something that can wind up early. The first SIGINT or SIGTERM asks it to, and a second ends the process. */
export async function interruptible<T>(action: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController()
  const release = (): void => void process.off('SIGINT', abort).off('SIGTERM', abort)
  function abort(): void {
    release()
    controller.abort()
  }
  process.on('SIGINT', abort).on('SIGTERM', abort)
  try {
    return await action(controller.signal)
  } finally {
    release()
  }
}
