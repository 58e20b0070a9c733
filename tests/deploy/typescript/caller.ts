// Calls every route through the generated types. Usage: node caller.js URL KEY
import assert from "node:assert/strict";
import createClient from "openapi-fetch";
import type { paths } from "./orthopc.js";

const [baseUrl, key] = process.argv.slice(2);
const client = createClient<paths>({ baseUrl, headers: { Authorization: `Bearer ${key}` } });

const labels = ["Aster", "Birch", "Cedar"];
const matrix = [[1, 2, 3], ["1/2", 1, 4], ["1/3", "1/4", 1]];
const body = { labels, matrix };
const comparisons = [
  { a: "Aster", b: "Birch", value: 2 },
  { a: "Birch", b: "Cedar", value: "3/2", confidence: 2 },
];

function answer<T>(result: { data?: T; error?: { detail: string } }): T {
  assert.ok(result.data, result.error?.detail);
  return result.data;
}

const ranking = answer(await client.POST("/v1/priorities", { body }));
const priorities: number[] = ranking.priorities;
// @ts-expect-error: the reply has a type of its own, which knows no such field.
assert.equal(ranking.priority, undefined);

const approximation = answer(await client.POST("/v1/approximation", { body: { comparisons } }));
assert.equal(approximation.consistent[0][2].toFixed(6), "3.000000");

const factors = answer(
  await client.POST("/v1/factorization", { body, params: { query: { coordinates: true } } }),
);
assert.ok(factors.norms.inconsistent > 0);
assert.equal(factors.coordinates?.length, 2);

const basis = answer(
  await client.POST("/v1/basis", { body: { n: 4 }, params: { query: { space: "inconsistent" } } }),
);
assert.equal(basis.elements.length, 3);

const diagnosis = answer(await client.POST("/v1/diagnosis", { body }));
assert.deepEqual(diagnosis.worst_triads?.[0].items, labels);

const group = answer(
  await client.POST("/v1/group", {
    body: { labels, judges: [{ matrix }, { name: "IT", importance: 2, comparisons }] },
  }),
);
assert.deepEqual(group.judges.map((judge) => judge.name), ["1", "IT"]);

const tables = answer(
  await client.POST("/v1/tables", {
    body: {
      labels: ["Price", "Battery"],
      matrix: [[1, 2], [null, 1]],
      children: [
        { name: "Price", labels, judges: [{ matrix }, { comparisons }] },
        { name: "Battery", labels, priorities: [7, 12, 16] },
      ],
    },
  }),
);
assert.ok(tables.hierarchy);
const hierarchy = answer(await client.POST("/v1/hierarchy", { body: tables.hierarchy }));
assert.deepEqual(hierarchy.sensitivity.map((each) => each.name), ["Price", "Battery"]);

const batch = answer(
  await client.POST("/v1/batch", {
    body: { comparisons: comparisons.map((each, problem) => ({ ...each, problem })) },
    params: { query: { include: "norms" } },
  }),
);
assert.deepEqual(batch.items.problem, ["0", "0", "1", "1"]);
assert.equal(batch.problems.norm_total?.length, 2);

const { id } = answer(await client.POST("/v1/weights", { body: { diagonal: [1, 2, 9] } }));
const byId = { params: { path: { id } } };
assert.equal(answer(await client.GET("/v1/weights")).weights[0].id, id);
assert.equal(answer(await client.GET("/v1/weights/{id}", byId)).n, 3);
const weighted = await client.POST("/v1/priorities", { body, params: { query: { weights_id: id } } });
assert.notDeepEqual(answer(weighted).priorities, priorities);
assert.equal((await client.DELETE("/v1/weights/{id}", byId)).response.status, 204);

const refused = await client.POST("/v1/priorities", { body: { matrix: [[1, 2], [2, 1]] } });
assert.equal(refused.error?.code, "not_reciprocal");
assert.equal(refused.error.errors[0].pointer, "/matrix/0/1");

const table = await client.POST("/v1/priorities", {
  body,
  headers: { Accept: "text/csv" },
  parseAs: "text",
});
assert.ok(answer(table).startsWith("label,priority,rank"));
const arrays = await client.POST("/v1/priorities", {
  body,
  headers: { Accept: "application/x-npz" },
  parseAs: "arrayBuffer",
});
assert.equal(new TextDecoder().decode(answer(arrays).slice(0, 2)), "PK");

assert.equal(answer(await client.GET("/healthz")).status, "ok");
assert.equal(answer(await client.GET("/readyz")).status, "ready");
assert.match(answer(await client.GET("/metrics", { parseAs: "text" })), /orthopc_requests_total/);

console.log(JSON.stringify(priorities));
