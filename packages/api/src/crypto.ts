// `hasse/crypto`: Ed25519 and forward-secure signatures.
export * from '#crypto'
