# The dodecahedron, with the source and the target at opposite corners. It is a classic benchmark network.
name: Dodecahedron
source: v1
target: v16
defaults: {unreliability: 0.01}
links:
  - {from: v1, to: v2}
  - {from: v1, to: v11}
  - {from: v1, to: v20}
  - {from: v2, to: v3}
  - {from: v2, to: v9}
  - {from: v3, to: v4}
  - {from: v3, to: v7}
  - {from: v4, to: v5}
  - {from: v4, to: v20}
  - {from: v5, to: v6}
  - {from: v5, to: v18}
  - {from: v6, to: v7}
  - {from: v6, to: v16}
  - {from: v7, to: v8}
  - {from: v8, to: v9}
  - {from: v8, to: v15}
  - {from: v9, to: v10}
  - {from: v10, to: v11}
  - {from: v10, to: v14}
  - {from: v11, to: v12}
  - {from: v12, to: v13}
  - {from: v12, to: v19}
  - {from: v13, to: v14}
  - {from: v13, to: v17}
  - {from: v14, to: v15}
  - {from: v15, to: v16}
  - {from: v16, to: v17}
  - {from: v17, to: v18}
  - {from: v18, to: v19}
  - {from: v19, to: v20}
