import { describe, expect, it } from 'vitest'
import { Group, treeDepth } from './classifier-tree.js'

function leafFor(root: Group, size: number): Group {
  return root.isLeaf ? root : leafFor(root.child(root.sideFor(size)), size)
}

describe('the classifier tree', () => {
  it('is ⌈lg(f+1)⌉ deep for the sizes n−f … n', () => {
    const depths = [0, 1, 2, 3, 4, 7, 8].map((f) => treeDepth(30 - f, 30))
    expect(depths).toEqual([0, 1, 2, 2, 3, 3, 4])
  })

  it('gives each size a leaf of its own, all at one level', () => {
    for (let highest = 5; highest < 40; highest++) {
      const root = Group.root(5, highest)
      for (let size = 5; size <= highest; size++) {
        const leaf = leafFor(root, size)
        expect([leaf.lowest, leaf.highest, leaf.level]).toEqual([size, size, root.depth])
        expect(root.find(leaf.path)).toEqual(leaf)
      }
    }
  })

  it('names a group by its path', () => {
    const group = Group.root(9, 13).lower.upper
    expect([group.path, group.side, group.parent?.threshold]).toEqual(['lu', 'upper', 10])
  })

  it('lists the groups that run a round', () => {
    expect(Group.root(5, 7).innerPaths()).toEqual(['', 'l', 'u'])
    expect(Group.root(5, 5).innerPaths()).toEqual([])
  })

  it('finds no group for a path that leaves the tree', () => {
    const root = Group.root(5, 7)
    expect(['x', 'ux', 'ulu'].map((path) => root.find(path))).toEqual([undefined, undefined, undefined])
    expect(() => root.upper.lower.upper).toThrow('is a leaf')
  })
})
