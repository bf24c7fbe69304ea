#pragma once

namespace srj {

// Of a member's set, among disjoint sets in which parents come before their children. One pass in order can then number
// the sets. The member becomes the root's child, with a call of skip(parent) for each parent that it passes over.
template <class Index, class Skip>
Index root_of(Index *parent, Index member, Skip skip) {
  for (Index &own = parent[member]; parent[own] != own; own = parent[own]) skip(own);
  return parent[member];
}

inline int root_of(int *parent, int member) {
  return root_of(parent, member, [](int) {});
}

}  // namespace srj
