// The README's walk-through, typed by what openapi-typescript has generated.

import createClient from "openapi-fetch";
import type { paths } from "./shareledger.js";

declare const process: { argv: string[] };

const [baseUrl, adminToken] = process.argv.slice(2);
const client = (token: string) => createClient<paths>({ baseUrl, headers: { Authorization: `Bearer ${token}` } });
const admin = client(adminToken);
const asItIs = (body: unknown) => body;

async function ok<T>(request: Promise<{ data?: T; error?: unknown }>): Promise<T> {
  const { data, error } = await request;
  if (error) throw new Error(JSON.stringify(error));
  return data as T;
}

async function user(id: string) {
  await ok(admin.POST("/api/admin/users", { body: { id } }));
  return client((await ok(admin.POST("/api/admin/users/{id}/tokens", { params: { path: { id } }, body: {} }))).token);
}

const mayRead = (subject: string, resource: string) => ok(admin.POST("/api/check", { body: { subject, level: "READ", resource } }));

async function tellOfBob() {
  const { allowed, reason } = await mayRead("user:bob", `file:${id}`);
  console.log(`${allowed} ${reason}`);
}

const [alice, bob] = [await user("alice"), await user("bob")];
const upload = { params: { query: { name: "report.bin" } }, body: "the report", bodySerializer: asItIs };
const { id } = await ok(alice.POST("/api/files", { ...upload, headers: { "Content-Type": "application/octet-stream" } }));
const file = { path: { type: "file", id } };
const grant = { path: { ...file.path, subject: "user:bob" } };
await ok(alice.PUT("/api/resources/{type}/{id}/grants/{subject}", { params: grant, body: { level: "READ" } }));
await tellOfBob();
console.log(await ok(bob.GET("/api/files/{id}/content", { params: { path: { id } }, parseAs: "text" })));
await ok(alice.PUT("/api/resources/{type}/{id}/embargo", { params: file, body: { until: "2099-01-01" } }));
await tellOfBob();
await ok(alice.DELETE("/api/resources/{type}/{id}/embargo", { params: file }));
await ok(alice.DELETE("/api/resources/{type}/{id}/grants/{subject}", { params: grant }));
await tellOfBob();

const link = await ok(alice.POST("/api/shares", { body: { resources: [`file:${id}`], accessType: "PUBLIC", maxDownloads: 1 } }));
const download = () => createClient<paths>({ baseUrl }).GET("/s/{code}/download", { params: { path: { code: link.shareCode! } }, parseAs: "text" });
console.log(await ok(download()));
const refusal = (await download()).error;
console.log(typeof refusal === "object" ? refusal.code : refusal);
const audit = await ok(admin.GET("/api/admin/audit-logs", { params: { query: { resource: `file:${id}`, action: "grant" } } }));
console.log(typeof audit === "object" ? audit.items[0].type : audit);

await ok(
  admin.POST("/api/batch", {
    body: {
      operations: [
        { op: "user", id: "carol" },
        { op: "resource", type: "doc", id: "memo", name: "Memo" },
        { op: "grant", resource: "doc:memo", subject: "user:carol", level: "READ" },
      ],
    },
  }),
);
if ((await mayRead("user:carol", "doc:memo")).allowed) console.log("carol may read doc:memo");
await ok(admin.POST("/api/admin/import/users", { body: "id,name\ndave,Dave\n", bodySerializer: asItIs, headers: { "Content-Type": "text/csv" } }));
console.log((await ok(admin.GET("/api/admin/users/{id}", { params: { path: { id: "dave" } } }))).name, "was imported");

const params = { path: { store_id: (await ok(admin.POST("/stores", { body: { name: "docs" } }))).id! } };
const metadata = { relations: { viewer: { directly_related_user_types: [{ type: "user" }] } } };
const types = [{ type: "user" }, { type: "doc", relations: { viewer: { this: {} } }, metadata }];
await ok(admin.POST("/stores/{store_id}/authorization-models", { params, body: { schema_version: "1.1", type_definitions: types } }));
const triple = { user: "user:anne", relation: "viewer", object: "doc:a" };
await ok(admin.POST("/stores/{store_id}/write", { params, body: { writes: { tuple_keys: [triple] } } }));
// The context is a free-form object, which must take any fields.
const question = { tuple_key: triple, context: { hour: 9 } };
if ((await ok(admin.POST("/stores/{store_id}/check", { params, body: question }))).allowed) console.log("the store allows anne");
