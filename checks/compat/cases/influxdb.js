import { InfluxDB } from "@influxdata/influxdb-client";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: "#datatype,string,long,double\n,result,table,_value\n,_result,0,1.5\n" });
  return await new InfluxDB({ url: server, token: "token" })
    .getQueryApi("org")
    .collectRows('from(bucket:"b")');
}
