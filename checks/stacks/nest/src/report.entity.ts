import { Column, Entity, PrimaryGeneratedColumn } from "typeorm";

@Entity()
export class Report {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @Column() created!: Date;
}
