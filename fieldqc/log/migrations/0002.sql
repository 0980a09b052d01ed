alter table record_rows add column shot_point integer;
alter table record_rows add column x real;
alter table record_rows add column y real;
alter table record_rows add column angular integer not null default 0;
