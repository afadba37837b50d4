// libp2p 3 needs Promise.withResolvers, which Node 20 lacks. Without it every dial fails with ECONNRESET.
if (!('withResolvers' in Promise)) {
  Object.defineProperty(Promise, 'withResolvers', {
    configurable: true,
    writable: true,
    value(this: PromiseConstructor) {
      let resolve: unknown, reject: unknown
      const promise = new this((onValue, onError) => {
        resolve = onValue
        reject = onError
      })
      return { promise, resolve, reject }
    },
  })
}
