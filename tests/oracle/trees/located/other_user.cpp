import events;

int values() { return second(declared_at) + third(2) + plain(3) + Stamp().line; }
