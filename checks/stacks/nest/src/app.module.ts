import { Controller, Get, Inject, Module } from "@nestjs/common";
import { Host } from "offshoot";
import { ExportFormat } from "./export-format";

@Controller("export")
class ExportController {
  @Inject(Host) private readonly host!: Host;

  @Get()
  async export() {
    const { YAMLExportFormat } = this.host.discover(ExportFormat, { async: true });
    const format = new YAMLExportFormat();
    return `${await format.name} ${format instanceof ExportFormat}\n${await format.export({ a: 1 })}`;
  }
}

@Module({
  controllers: [ExportController],
  providers: [{ provide: Host, useFactory: () => Host.open() }],
})
export class AppModule {
  @Inject(Host) private readonly host!: Host;

  onApplicationShutdown() {
    return this.host.close();
  }
}
