import events;

int lines() { return called() + converted() + stamped() + late(1) + column_here() + first(id); }
const char *names(bool which) { return which ? closure() : name_of(Holder().part); }
