// `hasse/lattice`: join-semilattices, functions between them, and checks of their laws.
export * from '#lattice'
