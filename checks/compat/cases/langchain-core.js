import { StringOutputParser } from "@langchain/core/output_parsers";
import { ChatPromptTemplate } from "@langchain/core/prompts";

export default async function use() {
  const chain = ChatPromptTemplate.fromTemplate("A joke about {topic}")
    .pipe((prompt) => `${prompt}`)
    .pipe(new StringOutputParser());
  return await chain.invoke({ topic: "bears" });
}
