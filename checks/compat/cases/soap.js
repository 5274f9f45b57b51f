import soap from "soap";
import { reply } from "./_reply.js";

export default async function use(server) {
  const wsdl = `<definitions name="S" targetNamespace="urn:s" xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/" xmlns:tns="urn:s" xmlns:xsd="http://www.w3.org/2001/XMLSchema"><message name="In"><part name="name" type="xsd:string"/></message><message name="Out"><part name="text" type="xsd:string"/></message><portType name="P"><operation name="Greet"><input message="tns:In"/><output message="tns:Out"/></operation></portType><binding name="B" type="tns:P"><soap:binding style="rpc" transport="http://schemas.xmlsoap.org/soap/http"/><operation name="Greet"><soap:operation soapAction="Greet"/><input><soap:body use="literal"/></input><output><soap:body use="literal"/></output></operation></binding><service name="S"><port binding="tns:B" name="P"><soap:address location="${server}/call"/></port></service></definitions>`;
  const answer =
    '<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body><GreetResponse><text>Hi</text></GreetResponse></s:Body></s:Envelope>';
  const headers = { "content-type": "text/xml" };
  await reply(server, { headers, body: wsdl }, { headers, body: answer });
  const client = await soap.createClientAsync(`${server}/wsdl`);
  return (await client.GreetAsync({ name: "A" }))[0];
}
