# Supply chain A of the paper on lead times and utility (see "Reproducing the papers" in the manual). The lead times
# are the paper's estimates, in days. The paper's table of state probabilities has an error for link Y9, so the paper's
# results differ a little from the results for this file.
name: Supply chain A
source: supplier
target: customer
directed: true
demand: 2
links:
  - {id: Y1, from: supplier, to: plant1,
     lead_time: {optimistic: 2.2, likely: 5, pessimistic: 10, thresholds: [4, 7]}}
  - {id: Y2, from: supplier, to: plant2,
     lead_time: {optimistic: 1.5, likely: 6, pessimistic: 15, thresholds: [4, 7]}}
  - {id: Y3, from: plant1, to: depot,
     lead_time: {optimistic: 1, likely: 1.5, pessimistic: 3.5, thresholds: [2, 3]}}
  - {id: Y4, from: plant2, to: depot,
     lead_time: {optimistic: 0.5, likely: 1.5, pessimistic: 5, thresholds: [2, 3]}}
  - {id: Y5, from: plant1, to: region1,
     lead_time: {optimistic: 2, likely: 4, pessimistic: 7, thresholds: [5]}}
  - {id: Y6, from: plant2, to: region2,
     lead_time: {optimistic: 1, likely: 3, pessimistic: 5.5, thresholds: [5]}}
  - {id: Y7, from: depot, to: region1,
     lead_time: {optimistic: 2, likely: 3, pessimistic: 5.2, thresholds: [3, 4]}}
  - {id: Y8, from: depot, to: region2,
     lead_time: {optimistic: 1, likely: 4, pessimistic: 6, thresholds: [3, 4]}}
  - {id: Y9, from: region1, to: customer,
     lead_time: {optimistic: 2, likely: 3, pessimistic: 11, thresholds: [3, 7, 9]}}
  - {id: Y10, from: region2, to: customer,
     lead_time: {optimistic: 1.5, likely: 4, pessimistic: 11, thresholds: [3, 7, 9]}}
